package fio

import (
	"slices"
	"strings"

	"github.com/ssdsim/ssdsim/media"
)

// options is what a job asks for, before it meets a drive.
type options struct {
	section                      // with the globals before it, and each option once
	engine, rw, distribution     string
	bs, bsRange, bsSplit         [directions]sizes
	align, rate, iops            [directions]uint64
	offset, increment            extent
	size, ioSize                 extent
	readPercent                  uint64
	depth, numJobs, loops, ios   uint64
	fsync, fdatasync             uint64
	delay, ramp, runtime         media.Time
	decimal, direct, fua         bool
	stonewall, timeBased         bool
	noMap, lfsr, repeat, poisson bool
	endFsync, closeFsync         bool
}

var (
	queuedEngines = strings.Fields("libaio io_uring io_uring_cmd posixaio windowsaio solarisaio null")
	serialEngines = strings.Fields("sync psync vsync pvsync pvsync2")
)

var aliases = map[string]string{
	"readwrite": "rw", "blocksize": "bs", "blocksize_range": "bsrange", "ba": "blockalign", "io_limit": "io_size",
	"fileoffset": "offset", "timeout": "runtime", "wait_for_previous": "stonewall", "ratemin": "rate_min",
	"ratecycle": "rate_cycle", "iomem": "mem", "iodepth_batch_submit": "iodepth_batch",
	"iodepth_batch_complete": "iodepth_batch_complete_min", "nr_files": "nrfiles", "allrandrepeat": "randrepeat",
}

// ignored are options about reports, buffers, the host's CPUs and file creation. They change no request.
var ignored = strings.Fields(`description name comm group_reporting new_group stats thread per_job_logs
	write_bw_log write_lat_log write_iops_log write_hist_log write_iolog bwavgtime iopsavgtime log_entries log_avg_msec
	log_hist_msec log_hist_coarseness log_max_value log_window_value log_offset log_prio log_issue_time log_compression
	log_compression_cpus log_store_compressed log_unix_epoch log_alternate_epoch log_alternate_epoch_clock_id
	job_start_clock_id clat_percentiles lat_percentiles slat_percentiles percentile_list
	significant_figures disk_util gtod_reduce gtod_cpu clocksource disable_lat disable_clat disable_slat disable_bw
	disable_bw_measurement unified_rw_reporting unit_base continue_on_error error_dump exitall_on_error
	zero_buffers refill_buffers scramble_buffers buffer_pattern buffer_compress_percentage buffer_compress_chunk
	dedupe_percentage mem mem_align iomem_align hugepage-size lockmem nice cpumask cpus_allowed
	cpus_allowed_policy numa_cpu_nodes numa_mem_policy uid gid invalidate fadvise_hint fallocate overwrite unlink
	create_serialize create_fsync create_on_open allow_file_create allow_mounted_write openfiles
	file_service_type softrandommap rate_cycle hipri fixedbufs registerfiles sqthread_poll
	sqthread_poll_cpu userspace_reap do_verify verify_fatal verify_dump verify_state_save`)

func known(key string) bool { return setters[key] != nil || slices.Contains(ignored, key) }

// only accepts an unsupported option at the values that turn it off.
func only(values ...string) func(*options, *value) {
	return func(_ *options, v *value) { v.oneOf(values...) }
}

func refused(why string) func(*options, *value) {
	return func(_ *options, v *value) { v.fail("%s", why) }
}

// noted accepts an option that is looked up where it matters.
func noted(*options, *value) {}

var setters = map[string]func(o *options, v *value){
	"rw": func(o *options, v *value) {
		o.rw = v.oneOf("read", "write", "trim", "randread", "randwrite", "randtrim", "rw", "readwrite", "randrw")
	},
	"ioengine": func(o *options, v *value) { o.engine = v.oneOf(slices.Concat(serialEngines, queuedEngines)...) },
	"filename": func(_ *options, v *value) {
		if len(splitPaths(v.text)) > 1 {
			v.fail("a job with several files is not supported")
		}
	},
	"random_generator": func(o *options, v *value) { o.lfsr = v.oneOf("tausworthe", "tausworthe64", "lfsr") == "lfsr" },
	"sync": func(o *options, v *value) {
		o.fua = v.text == "" || !slices.Contains([]string{"0", "none"}, v.oneOf("0", "none", "1", "sync", "dsync"))
	},
	"bs":                  func(o *options, v *value) { perDirection(v, &o.bs, v.fixedSize) },
	"bsrange":             func(o *options, v *value) { perDirection(v, &o.bsRange, v.sizeRange) },
	"bssplit":             func(o *options, v *value) { perDirection(v, &o.bsSplit, v.sizeSplit) },
	"blockalign":          func(o *options, v *value) { perDirection(v, &o.align, v.blockSize) },
	"rwmixread":           func(o *options, v *value) { o.readPercent = v.count(0, 100) },
	"rwmixwrite":          func(o *options, v *value) { o.readPercent = 100 - v.count(0, 100) },
	"random_distribution": func(o *options, v *value) { o.distribution = v.text },
	"norandommap":         func(o *options, v *value) { o.noMap = v.flag() },
	"randrepeat":          func(o *options, v *value) { o.repeat = v.flag() },
	"offset":              func(o *options, v *value) { o.offset = v.extent() },
	"offset_increment":    func(o *options, v *value) { o.increment = v.extent() },
	"size":                func(o *options, v *value) { o.size = v.extent() },
	"io_size":             func(o *options, v *value) { o.ioSize = v.extent() },
	"number_ios":          func(o *options, v *value) { o.ios = v.count(0, maxNumber) },
	"loops":               func(o *options, v *value) { o.loops = v.count(1, 1e9) },
	"numjobs":             func(o *options, v *value) { o.numJobs = v.count(1, maxJobs) },
	"iodepth":             func(o *options, v *value) { o.depth = v.count(1, maxDepth) },
	"stonewall":           func(o *options, v *value) { o.stonewall = v.flag() },
	"startdelay":          func(o *options, v *value) { o.delay = v.time() },
	"ramp_time":           func(o *options, v *value) { o.ramp = v.time() },
	"runtime":             func(o *options, v *value) { o.runtime = v.time() },
	"time_based":          func(o *options, v *value) { o.timeBased = v.flag() },
	"rate":                func(o *options, v *value) { perDirection(v, &o.rate, v.rate) },
	"rate_iops":           func(o *options, v *value) { perDirection(v, &o.iops, v.rate) },
	"rate_process":        func(o *options, v *value) { o.poisson = v.oneOf("linear", "poisson") == "poisson" },
	"rate_min":            func(_ *options, v *value) { perDirection(v, new([directions]uint64), v.rate) },
	"rate_iops_min":       func(_ *options, v *value) { perDirection(v, new([directions]uint64), v.rate) },
	"fsync":               func(o *options, v *value) { o.fsync = v.count(0, maxNumber) },
	"fdatasync":           func(o *options, v *value) { o.fdatasync = v.count(0, maxNumber) },
	"end_fsync":           func(o *options, v *value) { o.endFsync = v.flag() },
	"fsync_on_close":      func(o *options, v *value) { o.closeFsync = v.flag() },
	"direct":              func(o *options, v *value) { o.direct = v.flag() },
	"buffered":            func(o *options, v *value) { o.direct = !v.flag() },
	"directory":           noted,
	"randseed":            noted,
	"prio":                noted,
	"prioclass":           noted,

	"kb_base":                    only("1024", "1000"),
	"nrfiles":                    only("1"),
	"thinktime":                  only("0"),
	"verify":                     only("0"),
	"percentage_random":          only("100"),
	"lockfile":                   only("none"),
	"zonemode":                   only("none"),
	"iodepth_batch":              only("1"),
	"iodepth_batch_complete_min": only("1"),
	"exec_prerun":                refused("commands in a job file are never run"),
	"exec_postrun":               refused("commands in a job file are never run"),
	"include":                    refused("other files are never opened; put their options here"),
	"read_iolog":                 refused("give the log to --trace instead"),
}

// jobOptions reads each job's section over the globals that came before it.
func jobOptions(sections []*section) (jobs []*options, err error) {
	global := options{engine: "psync", rw: "read", readPercent: 50, depth: 1, numJobs: 1, loops: 1, repeat: true}
	for _, s := range sections {
		o := global
		if err := o.apply(s); err != nil {
			return nil, err
		}
		switch none := [directions]uint64{}; {
		case s.isGlobal():
			global = o
		case o.rate != none && o.iops != none:
			return nil, o.errorf("rate_iops", "a job may have rate or rate_iops, but not both")
		default:
			jobs = append(jobs, &o)
		}
	}
	return jobs, nil
}

func (o *options) apply(s *section) error {
	o.heading = s.heading
	o.settings = slices.Clone(o.settings)  // the globals' list is shared with later jobs
	if base, ok := s.find("kb_base"); ok { // it holds for all of its section, and not for earlier ones
		o.decimal = base.value == "1000"
	}
	for _, one := range s.settings {
		if err := o.set(one); err != nil {
			return err
		}
	}
	return nil
}

// set parses one option, which replaces any earlier setting of it.
func (o *options) set(one setting) error {
	o.settings = slices.DeleteFunc(o.settings, func(old setting) bool { return old.key == one.key })
	o.settings = append(o.settings, one)
	v := value{text: strings.ToLower(one.value), decimal: o.decimal}
	setters[one.key](o, &v)
	switch {
	case v.err == nil:
		return nil
	case strings.Contains(v.text, "$") && !strings.HasPrefix(one.key, "exec_"):
		return one.errorf("variables are not expanded; write the value out")
	}
	return one.errorf("%w", v.err)
}

func (o *options) random() bool { return strings.HasPrefix(o.rw, "rand") }

// used returns the one or two directions that the job takes.
func (o *options) used() []int {
	switch kind := strings.TrimPrefix(o.rw, "rand"); {
	case kind == "trim":
		return []int{trim}
	case kind == "read" || kind != "write" && o.readPercent == 100:
		return []int{read}
	case kind == "write" || o.readPercent == 0:
		return []int{write}
	}
	return []int{read, write}
}
