# Scrapes a daemon with default settings on this machine. The rules expect this job name.
global:
  scrape_interval: 30s
  evaluation_interval: 1m

rule_files:
  - rules.yml

scrape_configs:
  - job_name: swarmfolio
    # With web.token set:
    # authorization: { credentials_file: /run/secrets/web_token }
    static_configs:
      - targets: ["127.0.0.1:8750"]
