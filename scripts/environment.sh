# Sourced by the other scripts: sets $root and $venv, and defines `prepare`.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "oligoseed needs Python 3.11 or later: install it, or set PYTHON to its path" >&2
    return 1
}

# prepare [EXTRA]: install the project into .venv, unless pyproject.toml is as it was last time.
prepare() {
    local stamp=$venv/installed-${1:-base} python
    cmp -s "$root/pyproject.toml" "$stamp" && return
    echo "Installing oligoseed and its dependencies into $venv" >&2
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(find_python)
        "$python" -m venv "$venv" >&2
    fi
    "$venv/bin/python" -m pip install --quiet --editable "$root${1:+[$1]}" >&2
    cp "$root/pyproject.toml" "$stamp"
}
