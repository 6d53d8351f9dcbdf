#!/usr/bin/env bash
set -e
source /opt/taktline/install/setup.bash
exec "$@"
