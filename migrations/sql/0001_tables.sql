CREATE TABLE books.batches (
    id SERIAL NOT NULL,
    version INTEGER,
    feed TEXT NOT NULL,
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    refusal TEXT,
    notes JSONB NOT NULL,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT batches_pkey PRIMARY KEY (id),
    CONSTRAINT batches_stored_or_refused CHECK ((version IS NULL) <> (refusal IS NULL)),
    CONSTRAINT batches_version_key UNIQUE (version)
);

CREATE INDEX batches_feed_id_idx ON books.batches (feed, id);

CREATE TABLE books.portfolios (
    name TEXT NOT NULL,
    revision INTEGER NOT NULL,
    seq INTEGER NOT NULL,
    head TEXT NOT NULL,
    valuation_head TEXT NOT NULL,
    rebalance_head TEXT NOT NULL,
    mandate_version INTEGER NOT NULL,
    controls JSONB NOT NULL,
    next_date DATE,
    waiting TEXT,
    failed BOOLEAN NOT NULL,
    CONSTRAINT portfolios_pkey PRIMARY KEY (name)
);

CREATE TABLE books.actions (
    version INTEGER NOT NULL,
    date DATE NOT NULL,
    symbol TEXT NOT NULL,
    kind TEXT NOT NULL,
    value NUMERIC,
    new_symbol TEXT,
    CONSTRAINT actions_pkey PRIMARY KEY (version, date, symbol, kind),
    CONSTRAINT actions_batches_fkey FOREIGN KEY(version) REFERENCES books.batches (version)
);

CREATE TABLE books.alerts (
    portfolio TEXT NOT NULL,
    key TEXT NOT NULL,
    date DATE NOT NULL,
    kind TEXT NOT NULL,
    message TEXT NOT NULL,
    threshold NUMERIC,
    value NUMERIC,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT alerts_pkey PRIMARY KEY (portfolio, key),
    CONSTRAINT alerts_portfolios_fkey FOREIGN KEY(portfolio) REFERENCES books.portfolios (name)
);

CREATE INDEX alerts_portfolio_date_idx ON books.alerts (portfolio, date);

CREATE TABLE books.cross_sections (
    version INTEGER NOT NULL,
    series TEXT NOT NULL,
    date DATE NOT NULL,
    numbers DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT cross_sections_pkey PRIMARY KEY (version, series, date),
    CONSTRAINT cross_sections_batches_fkey FOREIGN KEY(version) REFERENCES books.batches (version)
);

CREATE INDEX cross_sections_series_date_idx ON books.cross_sections (series, date);

CREATE TABLE books.events (
    id SERIAL NOT NULL,
    portfolio TEXT NOT NULL,
    kind TEXT NOT NULL,
    actor TEXT,
    detail TEXT NOT NULL,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT events_pkey PRIMARY KEY (id),
    CONSTRAINT events_portfolios_fkey FOREIGN KEY(portfolio) REFERENCES books.portfolios (name)
);

CREATE TABLE books.labels (
    version INTEGER NOT NULL,
    label TEXT NOT NULL,
    symbol TEXT NOT NULL,
    value TEXT NOT NULL,
    CONSTRAINT labels_pkey PRIMARY KEY (version, label, symbol),
    CONSTRAINT labels_batches_fkey FOREIGN KEY(version) REFERENCES books.batches (version)
);

CREATE TABLE books.mandates (
    portfolio TEXT NOT NULL,
    version INTEGER NOT NULL,
    effective_after DATE,
    terms JSONB NOT NULL,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT mandates_pkey PRIMARY KEY (portfolio, version),
    CONSTRAINT mandates_portfolios_fkey FOREIGN KEY(portfolio) REFERENCES books.portfolios (name)
);

CREATE TABLE books.outbox (
    id SERIAL NOT NULL,
    portfolio TEXT NOT NULL,
    channel TEXT NOT NULL,
    subject TEXT NOT NULL,
    expires_at TIMESTAMPTZ,
    outcome TEXT DEFAULT 'pending' NOT NULL,
    attempts INTEGER DEFAULT '0' NOT NULL,
    sent_to JSONB,
    error TEXT,
    retry_at TIMESTAMPTZ,
    delivered_at TIMESTAMPTZ,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT outbox_pkey PRIMARY KEY (id),
    CONSTRAINT outbox_portfolio_channel_subject_key UNIQUE (portfolio, channel, subject),
    CONSTRAINT outbox_portfolios_fkey FOREIGN KEY(portfolio) REFERENCES books.portfolios (name)
);

CREATE INDEX outbox_id_idx ON books.outbox (id) WHERE outcome = 'pending';

CREATE TABLE books.reviews (
    version INTEGER NOT NULL,
    symbol TEXT NOT NULL,
    date DATE NOT NULL,
    ruling TEXT NOT NULL,
    value NUMERIC,
    actor TEXT NOT NULL,
    reason TEXT NOT NULL,
    CONSTRAINT reviews_pkey PRIMARY KEY (version, symbol, date),
    CONSTRAINT reviews_batches_fkey FOREIGN KEY(version) REFERENCES books.batches (version)
);

CREATE TABLE books.symbols (
    series TEXT NOT NULL,
    position INTEGER NOT NULL,
    symbol TEXT NOT NULL,
    version INTEGER NOT NULL,
    CONSTRAINT symbols_pkey PRIMARY KEY (series, position),
    CONSTRAINT symbols_batches_fkey FOREIGN KEY(version) REFERENCES books.batches (version)
);

CREATE TABLE books.valuations (
    portfolio TEXT NOT NULL,
    date DATE NOT NULL,
    cash NUMERIC NOT NULL,
    wealth NUMERIC NOT NULL,
    units NUMERIC NOT NULL,
    growth NUMERIC NOT NULL,
    peak NUMERIC NOT NULL,
    drawdown NUMERIC NOT NULL,
    years FLOAT NOT NULL,
    cagr FLOAT,
    costs NUMERIC NOT NULL,
    flow NUMERIC NOT NULL,
    esg FLOAT,
    esg_coverage FLOAT,
    diversification FLOAT,
    benchmark FLOAT,
    benchmark_last FLOAT,
    benchmark_date DATE,
    data_version INTEGER NOT NULL,
    ledger_seq INTEGER NOT NULL,
    hash TEXT NOT NULL,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT valuations_pkey PRIMARY KEY (portfolio, date),
    CONSTRAINT valuations_finite CHECK (abs(cash) < 1e30 AND abs(wealth) < 1e30 AND abs(units) < 1e30 AND abs(growth) < 1e30 AND abs(peak) < 1e30 AND abs(drawdown) < 1e30),
    CONSTRAINT valuations_portfolios_fkey FOREIGN KEY(portfolio) REFERENCES books.portfolios (name)
);

CREATE TABLE books.positions (
    portfolio TEXT NOT NULL,
    date DATE NOT NULL,
    symbol TEXT NOT NULL,
    quantity NUMERIC NOT NULL,
    price NUMERIC NOT NULL,
    price_date DATE NOT NULL,
    prior_price NUMERIC,
    flag TEXT,
    CONSTRAINT positions_pkey PRIMARY KEY (portfolio, date, symbol),
    CONSTRAINT positions_valuations_fkey FOREIGN KEY(portfolio, date) REFERENCES books.valuations (portfolio, date),
    CONSTRAINT positions_finite CHECK (abs(quantity) < 1e30 AND abs(price) < 1e30)
);

CREATE TABLE books.rebalances (
    portfolio TEXT NOT NULL,
    date DATE NOT NULL,
    status TEXT NOT NULL,
    solver TEXT NOT NULL,
    seed NUMERIC NOT NULL,
    mandate_version INTEGER NOT NULL,
    data_version INTEGER NOT NULL,
    code_version TEXT NOT NULL,
    note TEXT NOT NULL,
    objective FLOAT,
    bound FLOAT,
    turnover FLOAT NOT NULL,
    turnover_limit FLOAT,
    seconds FLOAT NOT NULL,
    timed_out BOOLEAN NOT NULL,
    holdings JSONB,
    targets JSONB NOT NULL,
    left_out JSONB NOT NULL,
    frontier JSONB NOT NULL,
    details JSONB NOT NULL,
    hash TEXT NOT NULL,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT rebalances_pkey PRIMARY KEY (portfolio, date),
    CONSTRAINT rebalances_mandates_fkey FOREIGN KEY(portfolio, mandate_version) REFERENCES books.mandates (portfolio, version)
);

CREATE TABLE books.orders (
    order_id TEXT NOT NULL,
    portfolio TEXT NOT NULL,
    date DATE NOT NULL,
    line INTEGER NOT NULL,
    symbol TEXT NOT NULL,
    side TEXT NOT NULL,
    quantity NUMERIC NOT NULL,
    price NUMERIC NOT NULL,
    status TEXT NOT NULL,
    filled NUMERIC NOT NULL,
    CONSTRAINT orders_pkey PRIMARY KEY (order_id),
    CONSTRAINT orders_portfolio_date_symbol_key UNIQUE (portfolio, date, symbol),
    CONSTRAINT orders_rebalances_fkey FOREIGN KEY(portfolio, date) REFERENCES books.rebalances (portfolio, date),
    CONSTRAINT orders_finite CHECK (abs(quantity) < 1e30 AND abs(price) < 1e30 AND abs(filled) < 1e30),
    CONSTRAINT orders_ticket CHECK (side IN ('buy', 'sell') AND quantity > 0 AND price > 0)
);

CREATE TABLE books.entries (
    portfolio TEXT NOT NULL,
    seq INTEGER NOT NULL,
    key TEXT NOT NULL,
    date DATE NOT NULL,
    kind TEXT NOT NULL,
    symbol TEXT,
    quantity NUMERIC NOT NULL,
    price NUMERIC,
    fee NUMERIC NOT NULL,
    order_id TEXT,
    memo TEXT NOT NULL,
    actor TEXT,
    hash TEXT NOT NULL,
    recorded_at TIMESTAMPTZ DEFAULT now() NOT NULL,
    CONSTRAINT entries_pkey PRIMARY KEY (portfolio, seq),
    CONSTRAINT entries_key_portfolio_key UNIQUE (key, portfolio),
    CONSTRAINT entries_orders_fkey FOREIGN KEY(order_id) REFERENCES books.orders (order_id),
    CONSTRAINT entries_finite CHECK (abs(quantity) < 1e30 AND abs(price) < 1e30 AND abs(fee) < 1e30),
    CONSTRAINT entries_trade CHECK (kind <> 'trade' OR (quantity <> 0 AND price > 0)),
    CONSTRAINT entries_portfolios_fkey FOREIGN KEY(portfolio) REFERENCES books.portfolios (name)
);

CREATE INDEX entries_order_id_idx ON books.entries (order_id);

CREATE INDEX entries_portfolio_date_idx ON books.entries (portfolio, date) WHERE kind = 'trade';

CREATE TABLE books.postings (
    portfolio TEXT NOT NULL,
    seq INTEGER NOT NULL,
    line INTEGER NOT NULL,
    account TEXT NOT NULL,
    symbol TEXT,
    amount NUMERIC NOT NULL,
    CONSTRAINT postings_pkey PRIMARY KEY (portfolio, seq, line),
    CONSTRAINT postings_entries_fkey FOREIGN KEY(portfolio, seq) REFERENCES books.entries (portfolio, seq),
    CONSTRAINT postings_finite CHECK (abs(amount) < 1e30)
);
