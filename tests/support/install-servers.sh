#!/bin/sh
# Installs the Debian packages that the tests need. It never asks for a password: without root it only says
# what is missing, and the tests that need those servers skip.
set -eu
PATH=$PATH:/usr/sbin
missing=
for pair in influxd:influxdb victoria-metrics:victoria-metrics mosquitto:mosquitto \
    mosquitto_pub:mosquitto-clients chromium:chromium java:default-jre-headless mvn:maven; do
    command -v "${pair%%:*}" >/dev/null || missing="$missing ${pair##*:}"
done
[ -n "$missing" ] || exit 0

as_root=
[ "$(id -u)" = 0 ] || [ -z "${CI:-}" ] || as_root="sudo -n"
if ! command -v apt-get >/dev/null || { [ "$(id -u)" != 0 ] && [ -z "$as_root" ]; }; then
    echo "Some tests will skip. To run them too: sudo apt-get install$missing" >&2
    exit 0
fi

# Debian starts a server as it installs it, some on every interface. The tests start their own, on loopback.
policy=/usr/sbin/policy-rc.d
if [ ! -e $policy ]; then
    printf '#!/bin/sh\nexit 101\n' | $as_root install -m 755 /dev/stdin $policy
    trap '$as_root rm $policy' EXIT
fi
# shellcheck disable=SC2086
$as_root apt-get update -qq &&
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null ||
    [ -z "${CI:-}" ] || exit 1

for package in $missing; do
    case $package in influxdb | victoria-metrics | mosquitto)
        $as_root systemctl disable "$package" >/dev/null 2>&1 || true ;;
    esac
done
