#!/bin/sh
# Usage: crash.sh [default | CORE_FSYNC] [POWERCUT_FLAG...]
# Cuts the power in a commit, and fails if git then finds an empty or corrupt file in the repository.
# It lets a missing object pass: git syncs no directory, so no setting prevents that on --fs posix.
set -eu
export FSYNC="${1:-default}" LC_ALL=C GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
[ $# -eq 0 ] || shift
exec ssdsim powercut --fs posix \
	--setup 'set -e; cd "$SSDSIM_DIR"; git init -q --template= -b main
		git config user.name Example; git config user.email example@example.com
		[ "$FSYNC" = default ] || git config core.fsync "$FSYNC"
		echo old >file; git add file; git commit -q -m old; echo new >file' \
	--run 'cd "$SSDSIM_DIR" && git add file && git commit -q -m new && echo committed' \
	--check 'cd "$SSDSIM_DIR" && ! git fsck 2>&1 | grep -e "is empty" -e corrupt' "$@"
