# Sourced by the scripts beside it: finds the checkout, and keeps a Python environment in .venv.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

fail() {
    echo "error: $*" >&2
    exit 2
}

# Installs Debian packages if we may do so without asking for a password.
apt_install() {
    local as_root=()
    command -v apt-get >/dev/null || return 1
    if [ "$(id -u)" != 0 ]; then
        sudo -n true 2>/dev/null || return 1
        as_root=(sudo -n)
    fi
    "${as_root[@]}" apt-get update -qq >&2 &&
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

# Installs scripts/requirements/NAME.txt, unless the pins are as they were the last time.
install_requirements() {
    local python=${PYTHON:-python3} stamp=$venv/installed-$1.txt
    if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
            fail "Python 3.11 or later is needed; install it, or name it in PYTHON"
        "$python" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv ||
            fail "Python cannot create an environment; install the package python3-venv"
        "$python" -m venv --clear "$venv"
    fi
    if ! cat "$root"/scripts/requirements/*.txt | cmp -s - "$stamp"; then
        echo "Installing Python packages into $venv" >&2
        # Most modules are never imported, and Python compiles the others when they are.
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
            -r "$root/scripts/requirements/$1.txt" >&2
        cat "$root"/scripts/requirements/*.txt >"$stamp"
    fi
}
