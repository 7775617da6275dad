# What the commands of the docs take for granted. docs_test.go reads this before each page.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
trap 'echo "failed with status $?: $BASH_COMMAND" >&2' ERR
trap 'kill $(jobs -p) 2>/dev/null || true; builtin wait' EXIT
cp -r "$SOURCE/examples" .

# lack ends the page as a skip, which under CI is a failure.
lack() {
	echo "docs.sh lacks: $*" >&2
	exit 1
}

need() {
	local tool
	for tool; do
		type -P "$tool" >/dev/null || lack "$tool is not installed"
	done
}

command_not_found_handle() { lack "$1 is not installed"; }

sample() {
	[[ -e ${SSDSIM_SAMPLES:-}/traces/$1 ]] || lack "traces/$1 is not under \$SSDSIM_SAMPLES"
	cat "$SSDSIM_SAMPLES/traces/$1"
}

msr_trace() {
	local i ops=(Read Write)
	for ((i = 0; i < 200; i++)); do
		echo "$((128166372000000000 + i * 100000)),hm,0,${ops[i % 2]},$((i * 37 % 100 * 8192)),4096,100"
	done
}

# A guest that only powers off.
initrd() {
	need busybox cpio
	mkdir guest
	cp "$(type -P busybox)" guest
	printf '#!/busybox sh\n/busybox poweroff -f\n' >guest/init
	chmod +x guest/init
	(cd guest && find . | cpio --quiet -o -H newc)
}

# supply makes a file of the kind that its name suggests. Any other word is left alone.
supply() {
	[[ ! -e $1 ]] || return 0
	case $1 in
	vmlinuz)
		[[ -n ${SSDSIM_GUEST:-} ]] || lack "SSDSIM_GUEST is not set: .ci/guest prints its value"
		cp "$SSDSIM_GUEST/vmlinuz" .
		;;
	initrd.img) initrd >"$1" ;;
	*.img) ssdsim image create "$1" --drive hermes-d-4g --set capacity=64MiB ;;
	*.toml) ssdsim drives show hermes-d-4g >"$1" ;;
	*.csv) msr_trace >"$1" ;;
	*.csv.gz) msr_trace | gzip >"$1" ;;
	*.iolog) sample fio-v3.iolog >"$1" ;;
	*.blktrace.0) sample sample.blktrace.0 >"$1" ;;
	*.fio) sample "fio-jobs/$1" >"$1" ;;
	ctl.sock) in_background "ssdsim serve --drive hermes-d-4g --socket served.sock --control $1" ;;
	esac
}

# in_background starts a server and waits, as a reader would, until it says that it is ready.
in_background() {
	local log
	log=$(mktemp -p "$HOME")
	eval "$1 2>$log &"
	until grep -q '^ssdsim: serving' "$log"; do
		kill -0 $! || { cat "$log" && return 1; }
		sleep 0.05
	done
}

# under_exec holds only ssdsim to success, since smartctl's status also tells of the faults that a script causes.
under_exec() {
	need smartctl hdparm
	ssdsim exec --drive djsa-210 -- sh -c 'ssdsim() { command ssdsim "$@" || kill $$; }; '"$1"
}

# A bare wait would hide the server's exit status.
wait() { builtin wait "${@:-$!}"; }

sudo() {
	[[ $EUID == 0 && -w /dev/fuse && -w /dev/loop-control ]] || lack "root, with FUSE and loop devices"
	need sqlite3 mke2fs
	"$@"
}

blkparse() { sample apress.blkparse.txt; }

# sbatch runs the tasks of a job array here, one after another.
sbatch() {
	local script=${*: -1} first last task
	IFS=- read -r first last < <(sed -n 's/^#SBATCH --array=//p' "$script")
	for ((task = first; task <= last; task++)); do
		SLURM_ARRAY_TASK_ID=$task SLURM_ARRAY_TASK_MIN=$first SLURM_ARRAY_TASK_MAX=$last SLURM_ARRAY_TASK_STEP=1 \
			SLURM_ARRAY_TASK_COUNT=$((last - first + 1)) sh "$script"
	done
}
