# Sourced by the scripts beside it, which set $root. `use_environment FOLDER EXTRAS [PINS]`
# makes or reuses a virtual environment with this checkout installed in it, and sets $bin.

find_python() {
    for python in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            return
        fi
    done
    echo "spmdb needs Python 3.11 or later. Install it, or name it in PYTHON." >&2
    exit 1
}

newest_python() {
    for folder in $(echo "$PATH" | tr : ' ') "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin; do
        for python in "$folder"/python3 "$folder"/python3.[1-9][0-9]; do
            "$python" -c 'import ensurepip, sys; print(sys.hexversion, sys.executable)' 2>/dev/null || true
        done
    done | sort -n | tail -n 1 | cut -d ' ' -f 2-
}

use_environment() {
    venv=$root/$1
    bin=$venv/bin
    # A virtual environment does not survive a move, so it remembers where it was made.
    if [ "$(cat "$venv/checkout" 2>/dev/null)" != "$root" ] || [ ! -x "$bin/python" ]; then
        find_python
        "$python" -m venv --clear "$venv" >&2
        echo "$root" >"$venv/checkout"
    fi
    stamp=$venv/installed-$( (cat "$root/pyproject.toml"; echo "$2") | cksum | tr -d ' \t')
    if [ ! -e "$stamp" ]; then
        echo "Installing into $1. This happens once." >&2
        project=".${2:+[$2]}"
        shift 2
        (cd "$root" && "$bin/python" -m pip install --quiet --editable "$project" "$@" </dev/null >&2)
        touch "$stamp"
    fi
}
