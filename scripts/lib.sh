# shellcheck shell=bash
# Shared by the scripts. Debian keeps PostgreSQL's server programs and PgBouncer off the PATH.
find_programs() {
  for folder in /usr/lib/postgresql/*/bin /usr/sbin; do
    [ ! -d "$folder" ] || PATH="$PATH:$folder"
  done
}
find_programs

# need PROGRAM PACKAGE: installs the Debian package if the program is missing.
need() {
  command -v "$1" >/dev/null && return
  if ! command -v apt-get >/dev/null; then
    echo "Install $1 and run this again." >&2
    exit 1
  fi
  local sudo=()
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  [ -n "${apt_updated:-}" ] || "${sudo[@]}" apt-get update -qq >&2
  apt_updated=1
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$2" >&2
  find_programs
}

# The servers and tools that the end-to-end tests run against.
need_servers() {
  need initdb postgresql
  need pgbouncer pgbouncer
  need chromium chromium
  need firefox-esr firefox-esr
  need redis-server redis-server
  need openssl openssl
  need mariadbd mariadb-server
  need sqlite3 sqlite3
  need curl curl
  need pgrep procps
  need_mysql 9 mysql-server
  need_mysql 5.7 mysql
}

# need_mysql VERSION PACKAGE: Debian has only MariaDB, so MySQL itself comes from conda-forge.
need_mysql() {
  export MYSQL_SERVERS=${MYSQL_SERVERS:-${XDG_CACHE_HOME:-$HOME/.cache}/trestle-tests/mysql}
  [ ! -x "$MYSQL_SERVERS/$1/bin/mysqld" ] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba and run this again." >&2
    exit 1
  fi
  micromamba create --yes --quiet --prefix "$MYSQL_SERVERS/$1" --channel conda-forge "$2=$1" >&2
}
