#!/usr/bin/env bash
set -e
source "$(dirname "$0")/../install/setup.bash"

# Docker restarts a container that ends. A second stack would take over, with its own journal, as
# soon as the first one stopped. The launch leaves this file, which goes with the container.
export TAKTLINE_REFUSED_FILE=${TMPDIR:-/tmp}/taktline-refused
if [[ -e $TAKTLINE_REFUSED_FILE && "$1 $2" == "ros2 launch" ]]; then
    echo "error: this container was refused as a second stack, so it starts none." \
        "To try again, run docker compose down, and then up." >&2
    exit 1
fi

# ros2 launch refuses `name:=` with no value, which is what the compose file gives for "not set".
words=()
for word in "$@"; do
    [[ $word =~ ^[a-z_]+:=$ ]] || words+=("$word")
done
exec "${words[@]}"
