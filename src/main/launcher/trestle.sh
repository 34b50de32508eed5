#!/bin/sh
# Trestle. The jar follows this script in the same file, so java -jar can run it too.
# JAVA_HOME chooses the Java, and JAVA_OPTS adds flags.
set -f
self=$(readlink -f -- "$0" 2>/dev/null) || self=$0
java=$(command -v "${JAVA_HOME:+$JAVA_HOME/bin/}java") || {
  echo "Trestle needs Java 17 or later. Install it, or set JAVA_HOME to where it is." >&2
  exit 127
}

# Asking Java itself would cost a start of its own.
jdk=$(readlink -f -- "$java" 2>/dev/null) || jdk=$java
release=$(cat "${jdk%/bin/java}/release" 2>/dev/null) || release=$("$java" -version 2>&1)
version=${release#*JAVA_VERSION=\"}
version=${version#* version \"}
update=${version#*.*.}
update=${update%%[!0-9]*}
version=${version%%[!0-9]*}
if [ "${version:-17}" -lt 17 ]; then
  echo "Trestle needs Java 17 or later, and $java is older. Set JAVA_HOME to a newer one." >&2
  exit 127
fi

cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
megabytes=999999
# A container's limits stand at the root of the control groups, and those of a systemd unit in its own group or above it.
limits=/sys/fs/cgroup
group=$(sed -n 's/^0:://p' /proc/self/cgroup 2>/dev/null)
while :; do
  quota=max period=1 bytes=max
  {
    read -r quota period <"$limits$group/cpu.max" || { read -r quota <$limits/cpu/cpu.cfs_quota_us && read -r period <$limits/cpu/cpu.cfs_period_us; }
    read -r bytes <"$limits$group/memory.max" || read -r bytes <$limits/memory/memory.limit_in_bytes
  } 2>/dev/null
  case $quota in [0-9]*) [ $((quota / period)) -ge "$cores" ] || cores=$((quota / period)) ;; esac
  case $bytes in [0-9]*) [ $((bytes / 1048576)) -ge "$megabytes" ] || megabytes=$((bytes / 1048576)) ;; esac
  case $group in /*) group=${group%/*} ;; *) break ;; esac
done

# With no locale, Java can name no file beyond ASCII.
case ${LC_ALL:-${LC_CTYPE:-${LANG:-C}}} in
  C | POSIX) if [ -n "${LC_ALL:-}" ]; then export LC_ALL=C.UTF-8; else export LC_CTYPE=C.UTF-8; fi ;;
esac

# shellcheck disable=SC2086
given=" $(printf '%s ' ${JAVA_OPTS:-} ${JDK_JAVA_OPTIONS:-} ${JAVA_TOOL_OPTIONS:-} ${_JAVA_OPTIONS:-})"
flags=
# Java reads some of those variables before its command line, so a flag that the user has set is left out.
add() {
  for flag; do
    name=${flag#-XX:}
    name=${name#[+-]}
    name=${name%%[=:]*}
    case $given in *[\ :+-]"$name"[\ =:]*) ;; *) flags="$flags $flag" ;; esac
  done
}

# Java's own warnings would go to standard output, and so into an export.
add -XX:+ExitOnOutOfMemoryError
case $given in *-Xlog* | *-verbose*) ;; *) add -Xlog:disable -Xlog:all=warning,cds*=off:stderr ;; esac
if [ "$cores" -le 4 ]; then
  # With less inlining the compiler finishes sooner, and leaves the cores to requests.
  add -XX:FreqInlineSize=100 -XX:MaxInlineLevel=6 -XX:InlineSmallCode=600
  # The cores are shared among threads, so under load several compiler threads finish sooner than one.
  add -XX:CICompilerCount=6 -XX:-UseDynamicNumberOfCompilerThreads
  case $given in
    *-XX:+Use*GC\ * | *\ @* | *-XX:VMOptionsFile*) ;;
    *-Xm[sn]* | *-Xmx??[mM]\ * | *HeapSize=* | *InitialRAM*) add -XX:+UseSerialGC ;;
    *) add -XX:+UseSerialGC -Xms48m -Xmn16m ;;
  esac
fi
# The compiler's scratch memory goes back to the system. Older updates refuse the flag, and only glibc can do it.
case $version.$update in
  17.1[2-9] | 17.[2-9]? | 21.[5-9] | 21.?? | 2[3-9].* | [3-9]?.*) ! getconf GNU_LIBC_VERSION >/dev/null 2>&1 || add -XX:TrimNativeHeapInterval=5000 ;;
esac
# In a small container, Java's usual quarter is too little.
[ "$megabytes" -ge 1024 ] || add -XX:MaxRAMPercentage=40

# The classes of a start are kept ready in an archive, one for each place of this file, and made anew when it or Java changes.
make=-XX:ArchiveClassesAtExit use=-XX:SharedArchiveFile
if [ "${version:-17}" -ge 25 ]; then
  make=-XX:AOTCacheOutput use=-XX:AOTCache
  flags="$flags -Xlog:aot*=off:stderr"
fi
place=$(echo "$self $jdk" | cksum)
# An image keeps a file's time only to the second, and runs on other cores than it was built on.
state=$({ echo "$release"; stat -c '%s %Y' "$self" || stat -f '%z %m' "$self"; } 2>/dev/null | cksum)
folder=${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/trestle/classes/${place%% *}
archive=$folder/${state%% *}

# shellcheck disable=SC2086
make_archive() {
  mkdir -p "$folder" && find "$folder" -mindepth 1 -maxdepth 1 -name '*.draft' -mmin +10 -exec rm -r {} + &&
    mkdir "$archive.draft" || return
  # Those of other places go after a month, and come back if they are still in use.
  find "${folder%/*}" -mindepth 1 -maxdepth 1 -mtime +30 -exec rm -rf {} +
  nice -n 19 "$java" $flags "$make=$archive.draft/classes" -jar "$self" warm-up &&
    # Java 17 crashes on an archive that a power cut has left short.
    sync "$archive.draft/classes" &&
    find "$folder" -maxdepth 1 -type f -delete && mv "$archive.draft/classes" "$archive" && rm -r "$archive.draft"
}

archived=
case $given in
  *SharedArchiveFile* | *ArchiveClasses* | *-XX:AOT* | *-Xshare*) ;;
  *)
    if [ "$*" = warm-up ]; then
      rm -rf "$archive.draft" && make_archive
      exit
    elif [ -f "$archive" ]; then
      archived=$use=$archive
    elif [ "$megabytes" -ge 1024 ]; then
      # Only a server is started often enough, and it gets its first seconds to itself.
      case ${1:-serve} in
        serve | dev | --port* | --role*) ( (sleep 5 && make_archive) </dev/null >/dev/null 2>&1 &) ;;
      esac
    fi
    ;;
esac
# shellcheck disable=SC2086
exec "$java" $flags ${archived:+"$archived"} ${JAVA_OPTS:-} -jar "$self" "$@"
