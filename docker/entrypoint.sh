#!/usr/bin/env bash
set -e
source "$(dirname "$0")/../install/setup.bash"

# ros2 launch refuses `name:=` with no value, which is what the compose file gives for "not set".
words=()
for word in "$@"; do
    [[ $word =~ ^[a-z_]+:=$ ]] || words+=("$word")
done
exec "${words[@]}"
