package inservice

import (
	"regexp"

	"github.com/ssdsim/ssdsim/internal/input/smartctl"
)

// The tables here were drawn from the reports of bsdhw/SMART, by holding each attribute against the same
// drive's Device Statistics and erase count.

// namedUnit is a counter of data whose name states its unit. Only an entry of smartctl's database gives such a name.
type namedUnit struct {
	key
	unit unit
}

// hostWrites leaves out Total_LBAs_Written at 241, which is smartctl's default whatever the unit,
// and Total_Writes_GB, which mostly counts sectors.
var hostWrites = []namedUnit{
	{key{246, "Total_LBAs_Written"}, sectors},
	{key{246, "Total_Host_Sector_Write"}, sectors},
	{key{241, "Total_Host_LBA_Written"}, sectors},
	{key{0, "Host_Writes_MiB"}, oneMiB},
	{key{241, "Host_Writes_32MiB"}, of32MiB},
	{key{225, "Host_Writes_32MiB"}, of32MiB},
	{key{0, "Host_Writes_GiB"}, oneGiB},
	{key{241, "Lifetime_Writes_GiB"}, oneGiB},
	{key{241, "Total_Writes_GiB"}, oneGiB},
}

// flashWrites leaves out Phison's Flash_Writes_GiB, which is typically half of what the erase count shows.
var flashWrites = []namedUnit{
	{key{0, "NAND_Writes_32MiB"}, of32MiB},
	{key{0, "Flash_Writes_32MiB"}, of32MiB},
	{key{0, "NAND_Writes_1GiB"}, oneGiB},
}

// mainFlashWrites leave out the SLC cache.
var mainFlashWrites = []namedUnit{
	{key{233, "NAND_GB_Written_TLC"}, oneGiB},
	{key{233, "Total_NAND_Writes_GiB"}, oneGiB},
	{key{245, "TLC_Writes_32MiB"}, of32MiB},
}

var (
	meanErases = []key{
		{0, "Average_Erase_Count"}, {173, "Ave_Block-Erase_Count"}, {173, "Avg_Block-Erase_Count"},
		{173, "Average_PE_Cycles_TLC"}, {173, "Avg_Write/Erase_Count"},
	}
	ratedErases = []key{{168, "Max_Erase_Count_of_Spec"}, {168, "Rated_Erase_Count"}}
)

// layout is what is known of one family's attributes, beyond what their names say.
type layout struct {
	drives  *regexp.Regexp // matches the identity
	mark    key            // stands in for that if there is none: a name that smartctl gives only to this family
	needs   key            // tells apart the layouts of one family
	sectors key            // counts the host's writes in sectors
	erases  key            // has the mean erase count
	wear    []key
	gauge   gauge // of the wear
}

var samsung = regexp.MustCompile(`(?i)^Samsung based|\|Samsung (SSD|MZ)|\|SSDSIM [TQ]LC`)

var layouts = []layout{
	{ // made for other firms' computers: 241 is in GiB, or in units of 16 or 32 MiB
		drives: samsung, needs: key{173, "Wear_Leveling_Count"}, erases: key{173, "Wear_Leveling_Count"},
		wear: []key{{173, "Wear_Leveling_Count"}}, gauge: leftInValue(1),
	},
	{ // counterfeits bear the model's name, but lack 179
		drives: samsung, mark: key{235, "POR_Recovery_Count"}, needs: key{179, "Used_Rsvd_Blk_Cnt_Tot"},
		sectors: key{241, "Total_LBAs_Written"}, erases: key{177, "Wear_Leveling_Count"},
		wear: []key{{177, "Wear_Leveling_Count"}}, gauge: leftInValue(1),
	},
	{
		drives: regexp.MustCompile(`^(Crucial|Micron)`), mark: key{247, "Host_Program_Page_Count"},
		wear: []key{{202, "Percent_Lifetime_Remain"}, {202, "Percent_Lifetime_Used"}, {202, "Perc_Rated_Life_Used"}}, gauge: micronGauge,
	},
	{
		drives: regexp.MustCompile(`^Dell Certified Intel`),
		wear:   []key{{245, "Percent_Life_Remaining"}}, gauge: leftInValue(1),
	},
	{
		drives: regexp.MustCompile(`^Intel`), mark: key{226, "Workld_Media_Wear_Indic"},
		wear: []key{{233, "Media_Wearout_Indicator"}}, gauge: leftInValue(1),
	},
	{
		drives: regexp.MustCompile(`^WD Blue`), mark: key{233, "NAND_GB_Written_TLC"},
		wear: []key{{230, "Media_Wearout_Indicator"}}, gauge: westernDigitalGauge,
	},
	{
		drives: regexp.MustCompile(`^Marvell based SanDisk`),
		wear:   []key{{201, "Lifetime_Remaining%"}}, gauge: leftInValue(1),
	},
	{
		drives: regexp.MustCompile(`^Phison Driven`), mark: key{173, "MaxAvgErase_Ct"},
		wear: []key{{231, "SSD_Life_Left"}}, gauge: leftInRaw,
	},
	{
		drives: regexp.MustCompile(`^Silicon Motion based`), mark: key{245, "TLC_Writes_32MiB"},
		wear: []key{{169, "Remaining_Lifetime_Perc"}}, gauge: leftInRaw,
	},
	{
		drives: regexp.MustCompile(`^Kingston SSDNow UV400`),
		wear:   []key{{231, "SSD_Life_Left"}}, gauge: leftInValue(1),
	},
	{
		drives: regexp.MustCompile(`^SandForce Driven SSDs\|KINGSTON `),
		wear:   []key{{231, "SSD_Life_Left"}}, gauge: leftInValue(10),
	},
	{
		drives: regexp.MustCompile(`^SK hynix SATA`),
		wear:   []key{{177, "Wear_Leveling_Count"}}, gauge: leftInValue(1),
	},
}

// identity is what the patterns of this file match.
func identity(r *smartctl.Report) string { return r.Family + "|" + r.Model + "|" + r.Firmware }

// layoutOf returns the zero layout, which picks no attribute, for an unknown drive.
func layoutOf(r *smartctl.Report) layout {
	for _, l := range layouts {
		_, marked := find(r, l.mark)
		_, fits := find(r, l.needs)
		known := l.drives.MatchString(identity(r)) || r.Model == "" && marked
		if known && (fits || l.needs == key{}) {
			return l
		}
	}
	return layout{}
}

// fault is a set of figures that a model is known to get wrong.
type fault uint8

const (
	namedWrites fault = 1 << iota // the counters of data are not in the units of their names
	wearAttribute
	loggedWear
	loggedHours
	loggedWrites // unless an attribute confirms them
)

var knownFaults = []struct {
	drives *regexp.Regexp
	fault  fault
}{
	// smartctl's database goes by the model, under which these makers have sold several controllers.
	{regexp.MustCompile(`\|ADATA SU6[35]`), namedWrites | wearAttribute},
	{regexp.MustCompile(`\|(Patriot P210|OWC Mercury|MKNSSDEC|SuperMicro SSD|LITEON LCH)`), namedWrites},
	// These count sectors, MiB or units of 16 MiB, under a name in GiB.
	{regexp.MustCompile(`\|SanDisk (SD5SG2|SDSSDH2|SD\w+-\w+-1006)|\|S9FM[^|]*$|^SK hynix`), namedWrites},
	// Dell's firmware leaves 233 at 100.
	{regexp.MustCompile(`^Intel.*\|\w{4}DL\w\w$`), wearAttribute},
	// The log's percentage does not follow the erases.
	{regexp.MustCompile(`^Crucial/Micron RealSSD|\|(Crucial_CT\d+(M500|M550|MX100)|Micron_M5[05]0)`), loggedWear},
	{regexp.MustCompile(`^SandForce Driven SSDs\|(SanDisk SDSSDA|KINGSTON )|\|SAFM[^|]*$`), loggedWear},
	// The log's hours are 0 or a small part of the truth, and its sectors may be hundreds of times too many.
	{regexp.MustCompile(`\|(SanDisk|WDC) `), loggedHours},
	{regexp.MustCompile(`\|SanDisk `), loggedWrites},
}

func faultsOf(r *smartctl.Report) (all fault) {
	if r.Log.Name == smartctl.NVMeHealth {
		return 0
	}
	for _, k := range knownFaults {
		if k.drives.MatchString(identity(r)) {
			all |= k.fault
		}
	}
	return all
}

func (f fault) has(one fault) bool { return f&one != 0 }
