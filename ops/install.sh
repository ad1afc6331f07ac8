#!/bin/sh
# Installs a file of pins and Swarmfolio itself into .venv. Called by the Makefile.
# uv does it several times faster than pip; pip takes over wherever uv cannot.
set -eu

pins=$1
python=${PYTHON:-python3}
venv_python=.venv/bin/python
uv_pin=uv==0.13.15

fail() {
    echo "error: $1" >&2
    exit 1
}

# Making a venv with its own pip takes seconds, so Python's is borrowed if it is new enough.
pip() {
    if "$python" -m pip --python "$venv_python" --version >/dev/null 2>&1; then
        "$python" -m pip --python "$venv_python" --disable-pip-version-check "$@"
    else
        "$venv_python" -m pip --version >/dev/null 2>&1 || "$venv_python" -m ensurepip >/dev/null ||
            fail "$python has no pip; install it (Debian and Ubuntu: apt install python3-venv)"
        "$venv_python" -m pip --disable-pip-version-check "$@"
    fi
}

# uv does not read pip's settings, and must not go round a mirror that they name.
pip_setting() {
    echo "$pip_settings" | sed -n "s/^$2\.$1='\(.*\)'\$/\1/p"
}

with_uv() (
    pip_settings=$(pip config list) || exit 1
    for section in global install :env:; do
        index=$(pip_setting index-url $section) && [ "$index" ] && export UV_DEFAULT_INDEX="$index"
        cert=$(pip_setting cert $section) && [ "$cert" ] && export SSL_CERT_FILE="$cert"
        [ "$(pip_setting no-index $section)" ] && exit 1
    done
    [ -x .venv/bin/uv ] || pip install -qq --only-binary :all: "$uv_pin" || exit 1
    .venv/bin/uv pip install --quiet --system-certs --python "$venv_python" "$@"
)

if ! "$venv_python" -c '' 2>/dev/null; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "Python 3.11 or later is needed; name one with: make PYTHON=python3.12"
    "$python" -m venv --without-pip --clear .venv
fi

echo "Installing $pins into .venv" >&2
set -- --no-deps --requirement "$pins" --editable .
with_uv "$@" || pip install --no-compile "$@"

# Python compiles a module on first use. Where it may not keep the result, every start would pay.
if [ "${PYTHONDONTWRITEBYTECODE:-}" ]; then
    "$venv_python" -W ignore -m compileall -qq -j 0 -x '/\.venv/.*/(tests|pip)/' \
        "$PWD/.venv/lib" daemon domain adapters || true
fi
