package profile

import (
	"slices"
	"time"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/ftl"
	"github.com/ssdsim/ssdsim/internal/input/units"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/wearlevel"
)

func setting(name string, set func(string) error, doc string) key {
	return key{name: name, set: set, doc: doc}
}

// keys lists every setting, grouped by table, bound to the profile's fields.
func (p *Profile) keys(r *resizing) []key {
	return slices.Concat(p.driveKeys(r), p.ataKeys(), p.powerKeys(), only(Disk, p.diskKeys()...), only(Flash, p.flashKeys(r)...),
		only(Abstract, p.abstractKeys()...))
}

func (p *Profile) flashKeys(r *resizing) []key {
	return slices.Concat(p.nandKeys(), p.cellKeys(), p.ftlKeys(r), p.backgroundKeys(), p.cacheKeys(), p.hybridKeys())
}

func (p *Profile) driveKeys(r *resizing) []key {
	a := &p.ATA
	return []key{
		setting("medium", word(&p.Medium, Flash, Disk, Abstract), "flash, disk or abstract"),
		setting("name", func(text string) error { p.Name = text; return nil }, "the name in results"),
		setting("model", ascii(&a.Model, maxModelName), "the model string in IDENTIFY"),
		setting("serial", ascii(&a.Serial, 20), "the serial number in IDENTIFY").or("SSDSIM0001"),
		setting("firmware", ascii(&a.Firmware, 8), "the firmware revision in IDENTIFY").or("1.0"),
		setting("interface", word(&p.Interface, PATA, SATA), "pata or sata"),
		setting("sectors", count(&a.Sectors, 8192, 1<<33), "the capacity in 512-byte sectors"),
		setting("capacity", size(&r.capacity, 4<<20, maxCapacity), "resizes the drive, scaling its geometry").maybe(),

		setting("host.issue_time", span(&p.IssueTime, 0, time.Second), "the time that the host takes to get a command to the drive").or("2us"),
		setting("host.protocol", choice(&p.Protocol, map[string]frontend.Protocol{"ncq": frontend.Queued, "dma": frontend.DMA, "pio": frontend.PIO}),
			"the best protocol that the host's driver may use: ncq, dma or pio").or("ncq"),

		setting("cache.write", flag(&a.WriteCache), "whether writes complete before they are durable"),
		setting("cache.ignore_flush", flag(&a.IgnoreFlush), "a lying drive: FLUSH and FUA do nothing").or("false"),
		setting("cache.capacitor", flag(&p.Capacitor), "a hold-up capacitor: a cut tears nothing, and the cache is saved").or("false"),
		setting("cache.max_unsaved", count(&p.MaxUnsaved, 0, maxUnsavedSectors),
			"what powercut holds the drive to: of an unfinished write, at most the last so many sectors received keep old data; 0 is no promise").or("0"),
	}
}

func (p *Profile) nandKeys() []key {
	n := &p.NAND
	return []key{
		setting("nand.channels", count(&n.Channels, 1, 32), "buses between the controller and the dies"),
		setting("nand.dies", count(&n.Dies, 1, maxDies), "dies over all channels"),
		setting("nand.planes", count(&n.Planes, 1, 8), "planes on each die"),
		setting("nand.blocks", enough(&n.Blocks, maxBlocks, parseCount, plain), "erase blocks over all dies"),
		setting("nand.pages_per_block", powerOfTwo(&n.PagesPerBlock, count(&n.PagesPerBlock, 16, maxPagesPerBlock), "a power of two"), "a power of two"),
		setting("nand.page_size", powerOfTwo(&n.PageSize, size(&n.PageSize, 4096, maxPageSize), "4, 8 or 16 KiB"),
			"data bytes in a page: 4, 8 or 16 KiB"),
		setting("nand.spare_size", enough(&n.SpareSize, maxSpareSize, units.ParseSize, units.Size), "further bytes in a page, for tags, parity and the factory mark"),
		setting("nand.read_time", span(&n.ReadTime, time.Microsecond, time.Second), "the mean time to sense a page"),
		setting("nand.program_time", span(&n.ProgramTime, time.Microsecond, time.Second), "the mean time to program a page"),
		setting("nand.upper_ratio", ratio(&n.UpperRatio, 1, 20), "the program time of the last page of a cell over that of the first").or("3"),
		setting("nand.erase_time", span(&n.EraseTime, time.Microsecond, time.Second), "the time to erase a block"),
		setting("nand.suspend_time", span(&n.SuspendTime, time.Microsecond, time.Second), "the time to suspend an erase, under ftl.erase_suspend").or("50us"),
		setting("nand.channel_rate", size(&n.ChannelRate, 1e6, 1e10), "bytes a second on each channel"),
		setting("nand.rated_cycles", count(&n.RatedCycles, 1, 1e7), "the program/erase cycles that a block is rated for"),
		setting("nand.factory_bad", ratio(&n.FactoryBad, 0, 0.5), "the share of blocks marked bad in the factory").or("0.5%"),
		setting("nand.base_errors", ratio(&n.BaseErrors, 0, 0.03), "the raw bit error rate of fresh data in a new block"),
		setting("nand.wear_errors", ratio(&n.WearErrors, 0, 0.03), "what the rated cycles add to it"),
		setting("nand.retention_errors", ratio(&n.RetentionErrors, 0, 0.03), "what a year at 30 C then adds"),
		setting("nand.disturb_errors", ratio(&n.DisturbErrors, 0, 0.03), "what 100,000 reads of the block then add"),
		setting("nand.temperature", ratio(&n.Temperature, -55, 150), "degrees Celsius").or("40"),
		setting("nand.activation", ratio(&n.Activation, 0, 2), "the activation energy of charge loss, in eV").or("1.1"),
		setting("nand.spread", ratio(&n.Spread, 0, 1), "the deviation of the logarithm of a block's endurance").or("0.1"),
		setting("nand.failure_rate", ratio(&n.FailureRate, 0, 1), "the chance that a block fails in any one cycle").or("0"),
		setting("nand.failure_age", ratio(&n.FailureAge, 0, 1000), "the multiple of its rating at which a median block fails; 0 is never").or("3"),
	}
}

func (p *Profile) ftlKeys(r *resizing) []key {
	f := &p.FTL
	return []key{
		setting("ecc.code", word(&p.Code, "bch", "rs"), "bch over GF(2^13), or rs over GF(2^10)"),
		setting("ecc.strength", count(&f.Strength, 1, 64), "the bits (bch) or symbols (rs) corrected in each sector"),
		setting("ecc.retries", count(&f.Retries, 0, 8), "further reads of a page that does not decode").or("2"),

		setting("ftl.kind", word(&p.Kind, PageMapped, Hybrid), "the built-in firmware: page maps each 4 KiB, and hybrid whole units with a few logs").or(PageMapped),
		setting("ftl.kind_known", flag(&p.kindKnown), "whether the real drive's kind of firmware is known; if not, reports say when the other would differ much").or("true"),
		setting("ftl.spare", enough(&r.spare, 10, units.ParseRatio, plain), "raw minus user capacity, over user capacity; resizes the array").maybe(),
		setting("ftl.gc", choice(&f.Policy, map[string]ftl.PolicyFactory{"greedy": ftl.Greedy, "cost-benefit": ftl.CostBenefit, "fifo": ftl.FIFO}),
			"the collection policy: greedy, cost-benefit or fifo").or("greedy"),
		setting("ftl.gc_threshold", ratio(&f.GCThreshold, 0, 0.5),
			"the share of blocks that collection keeps free; it is raised to the least that is safe").or("0"),
		setting("ftl.placement", choice(&f.Placement, map[string]ftl.Placement{"default": {}, "hot-cold": ftl.HotCold()}),
			"how writes are sorted into streams: default (the host's and the collector's) or hot-cold").or("default"),
		setting("ftl.wear_leveling", choice(&f.Leveling, map[string]wearlevel.Mode{"static": wearlevel.Static, "dynamic": wearlevel.Dynamic, "none": wearlevel.None}),
			"static, dynamic or none"),
		setting("ftl.wear_gap", count(&f.WearGap, 1, 1e7), "erases above the mean at which static levelling begins"),
		setting("ftl.map_unit", size(&f.MapUnit, 4096, 64<<20), "bytes that are rewritten together").or("4KiB"),
		setting("ftl.trim", flag(&p.ATA.Trim), "whether the drive takes trims").or("false").also(Abstract),
		setting("ftl.protect_pairs", flag(&f.ProtectPairs), "whether a flush pads lower pages out of their partners' reach").or("true"),
		setting("ftl.reserve", ratio(&f.Reserve, 0, 0.5), "the share of blocks that may go bad"),
		setting("ftl.stripe", count(&f.Stripe, 1, maxStripe), "the most blocks that a stream of writes is spread over"),
		setting("ftl.buffer_pages", count(&f.BufferPages, 1, maxBufferPages), "pages of RAM between the host and the flash"),
		setting("ftl.idle_flush", span(&f.IdleFlush, 0, time.Hour), "how long a part-filled page waits in the buffer").or("100ms"),
		setting("ftl.idle_commit", span(&f.IdleCommit, time.Millisecond, units.Day), "how long the drive must be idle before it commits its journal").or("30s"),
		setting("ftl.scrub_at", ratio(&f.ScrubAt, 0, 1), "the share of the code's strength, used in one sector, at which its block is moved; 0 is never").or("75%"),
		setting("ftl.read_limit", count(&f.ReadLimit, 0, 1e9), "host reads of a block after which its data is moved; 0 is never").or("100000"),
		setting("ftl.patrol", span(&f.Patrol, 0, 10*units.Year), "the time in which every block is sampled for fading data: at least an hour; 0 is never").or("30d"),
		setting("ftl.journal_ratio", ratio(&f.JournalRatio, 0, 16), "journal pages between checkpoints, for each page of a checkpoint"),
	}
}

func (p *Profile) powerKeys() []key {
	watts := func(name string, state media.PowerState, doing string) key {
		return setting("power."+name, ratio(&p.Watts[state], 0, 100), "watts while "+doing)
	}
	return append([]key{
		watts("read", media.BusyReading, "reading"), watts("write", media.BusyWriting, "writing"), watts("idle", media.Idle, "idle and ready"),
	}, only(Disk,
		watts("seek", media.Seeking, "seeking"), watts("active_idle", media.ActiveIdle, "the servo is off"),
		watts("unloaded", media.Unloaded, "the heads are unloaded"), watts("standby", media.Standby, "the spindle is stopped"),
		watts("sleep", media.Asleep, "asleep"), watts("start", media.Starting, "spinning up"),
	)...)
}
