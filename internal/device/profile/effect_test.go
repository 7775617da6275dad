package profile_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/frontend"
	"github.com/ssdsim/ssdsim/internal/device/ata"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

const (
	ssd     = "hermes-d-4g"
	pataSSD = "p120-4g"
	card    = "microsd-4g"
	disk    = "mq01abd100"
)

// effect is a use of a 4 MiB drive that comes out differently when one setting has another value.
type effect struct {
	drive   string
	value   string
	observe observer
	given   string // settings of both drives, without which this one has nothing to act on
}

// effects has a case for each setting but "medium", which no other setting of a profile survives.
var effects = map[string]effect{
	"name":      {ssd, "other", work, ""},
	"model":     {ssd, "other", identify, ""},
	"serial":    {ssd, "other", identify, ""},
	"firmware":  {ssd, "other", identify, ""},
	"interface": {pataSSD, "sata", work, ""},
	"sectors":   {disk, "8200", identify, ""},
	"capacity":  {ssd, "5MiB", work, ""},

	"host.issue_time": {ssd, "50us", work, ""},
	"host.protocol":   {ssd, "pio", work, ""},

	"cache.write":           {ssd, "false", work, ""},
	"cache.ignore_flush":    {ssd, "true", work, ""},
	"cache.capacitor":       {ssd, "true", cuts, ""},
	"cache.max_unsaved":     {pataSSD, "1", cuts, ""},
	"cache.atomic_size":     {profile.WorstCase, "1MiB", cuts, ""},
	"cache.torn_unreadable": {profile.WorstCase, "true", leftByCuts, ""},
	"fault.shorn_write":     {profile.WorstCase, "1", leftByCuts, ""},
	"fault.lost_write":      {profile.WorstCase, "1", leftByCuts, ""},
	"fault.flipped_bit":     {profile.WorstCase, "1", leftByCuts, ""},
	"fault.dead":            {profile.WorstCase, "1", leftByCuts, ""},
	"fault.window":          {profile.WorstCase, "1", leftByCuts, "fault.lost_write=1"},
	"cache.read":            {disk, "false", work, ""},
	"cache.size":            {disk, "128KiB", work, ""},
	"cache.segments":        {disk, "16", work, "cache.size=1MiB"},
	"cache.write_delay":     {disk, "500ms", pauses, ""},

	"ata.generation":      {ssd, "1", work, ""},
	"ata.read_overhead":   {ssd, "1ms", work, ""},
	"ata.write_overhead":  {ssd, "1ms", work, ""},
	"ata.write_protect":   {ssd, "true", answers(frontend.Command{Opcode: ata.WriteSectors, Count: 1, Device: frontend.DeviceLBA}), ""},
	"ata.standby_after":   {disk, "20s", pauses, ""},
	"ata.identify":        {pataSSD, "3=0010 6=003F", identify, ""},
	"ata.model_words":     {ssd, "21=0300", identify, ""},
	"ata.opcodes":         {pataSSD, "20 30 C8 CA E7 EC EF", answers(frontend.Command{Opcode: checkPowerMode}), ""},
	"ata.locked_refuses":  {ssd, "E5", whenLocked(frontend.Command{Opcode: checkPowerMode}), ""},
	"ata.frozen_refuses":  {ssd, "E5", answers(frontend.Command{Opcode: securityFreezeLock}, frontend.Command{Opcode: checkPowerMode}), ""},
	"ata.features":        {ssd, "03", setFeature(0x82), ""},
	"ata.inert_features":  {ssd, "33", setFeature(0x33), ""},
	"ata.multiple_sizes":  {ssd, "01", answers(frontend.Command{Opcode: setMultipleMode, Count: 8}), ""},
	"ata.microcode_modes": {disk, "03", answers(frontend.Command{Opcode: downloadMicrocode, Features: 7, Count: 1}), ""},
	"ata.overlay":         {disk, "0=0002", answers(frontend.Command{Opcode: deviceConfiguration, Features: 0xc2}), ""},
	"ata.logs":            {disk, "00:1:g", readLog(0), ""},
	"ata.phy_counters":    {disk, "01", readLog(0x11), ""},
	"ata.quirks":          {ssd, "serial-right-justified", identify, ""},

	"smart.features":         {disk, "D8", smartData, ""},
	"smart.attributes":       {disk, "9:32:0:hours:Hours", smartData, ""},
	"smart.layout":           {disk, "swissbit", smartData, ""},
	"smart.capability":       {disk, "1", smartData, ""},
	"smart.offline_seconds":  {disk, "999", smartData, ""},
	"smart.short_minutes":    {disk, "9", smartData, ""},
	"smart.extended_minutes": {disk, "999", smartData, ""},

	"power.read":        {ssd, "9", work, ""},
	"power.write":       {ssd, "9", work, ""},
	"power.idle":        {ssd, "9", pauses, ""},
	"power.seek":        {disk, "9", work, ""},
	"power.active_idle": {disk, "9", pauses, ""},
	"power.unloaded":    {disk, "9", pauses, ""},
	"power.standby":     {disk, "9", standbyAndWake, ""},
	"power.sleep":       {disk, "9", answers(frontend.Command{Opcode: sleep}), ""},
	"power.start":       {disk, "9", standbyAndWake, ""},

	"ata.sector_time":          {disk, "100us", work, ""},
	"ata.write_sector_time":    {ssd, "100us", work, ""},
	"cache.read_ahead":         {disk, "4KiB", work, ""},
	"cache.read_ahead_mode":    {disk, "track", work, manyCylinders},
	"cache.on_write":           {disk, "drop", work, ""},
	"cache.write_segments":     {disk, "1", work, ""},
	"disk.seek_table":          {disk, "1:1ms 63:9ms", work, manyCylinders},
	"disk.write_settle":        {disk, "1ms", work, manyCylinders},
	"disk.skews":               {disk, "3/5", work, manyCylinders},
	"disk.zero_latency":        {disk, "true", work, ""},
	"disk.read_hit_overhead":   {disk, "1ms", work, ""},
	"disk.read_miss_overhead":  {disk, "5ms", work, ""},
	"disk.write_hit_overhead":  {disk, "1ms", work, ""},
	"disk.write_miss_overhead": {disk, "5ms", work, "cache.write=false"},

	"disk.rpm":                {disk, "7200", work, ""},
	"disk.heads":              {disk, "2", work, ""},
	"disk.physical_sector":    {disk, "512", work, "disk.zones=100x353"},
	"disk.zones":              {disk, "100x100", work, ""},
	"disk.read_seek_track":    {disk, "1ms", work, manyCylinders},
	"disk.read_seek_average":  {disk, "15ms", work, manyCylinders},
	"disk.read_seek_full":     {disk, "30ms", work, manyCylinders},
	"disk.write_seek_track":   {disk, "1ms", work, manyCylinders},
	"disk.write_seek_average": {disk, "15ms", work, manyCylinders},
	"disk.write_seek_full":    {disk, "30ms", work, manyCylinders},
	"disk.head_switch":        {disk, "1ms", work, "disk.heads=2"},
	"disk.overhead":           {disk, "5ms", work, ""},
	"disk.max_bypass":         {disk, "0", work, ""},
	"disk.spares":             {disk, "0", work, "disk.weak_sectors=20"},
	"disk.weak_sectors":       {disk, "20", work, ""},
	"disk.bad_sectors":        {disk, "20", work, ""},
	"disk.retries":            {disk, "1", scan, "disk.bad_sectors=20"},
	"disk.active_idle_after":  {disk, "5s", pauses, ""},
	"disk.unload_after":       {disk, "2min", pauses, ""},
	"disk.late_unload_after":  {disk, "2min", setFeature(0x85), ""},
	"disk.active_idle_wake":   {disk, "1s", pauses, ""},
	"disk.load_time":          {disk, "1s", pauses, ""},
	"disk.spin_up_time":       {disk, "9s", standbyAndWake, ""},
	"disk.power_on_time":      {disk, "9s", pauses, ""},
	"disk.temperature":        {disk, "50", smartData, ""},

	"rated.load_cycles": {disk, "1000", life, ""},
	"rated.years":       {disk, "1", life, ""},
	"rated.hours":       {disk, "1000", life, ""},
	"rated.duty":        {disk, "50%", life, ""},

	"nand.channels":         {ssd, "2", work, ""},
	"nand.dies":             {ssd, "1", work, ""},
	"nand.planes":           {ssd, "1", work, "capacity=16MiB"},
	"nand.blocks":           {ssd, "200", work, ""},
	"nand.pages_per_block":  {ssd, "32", work, ""},
	"nand.page_size":        {ssd, "8KiB", work, ""},
	"nand.spare_size":       {ssd, "1KiB", work, ""},
	"nand.cell":             {ssd, "slc", work, ""},
	"nand.read_time":        {ssd, "1ms", work, ""},
	"nand.program_time":     {ssd, "2ms", work, ""},
	"nand.upper_ratio":      {ssd, "10", work, ""},
	"nand.erase_time":       {ssd, "20ms", work, ""},
	"nand.channel_rate":     {ssd, "10MB", work, ""},
	"nand.rated_cycles":     {ssd, "20", work, ""},
	"nand.factory_bad":      {ssd, "2%", work, ""},
	"nand.base_errors":      {ssd, "1e-4", work, ""},
	"nand.wear_errors":      {ssd, "1e-3", work, worn},
	"nand.retention_errors": {ssd, "0.01", pauses, ""},
	"nand.disturb_errors":   {ssd, "0.03", rereads, ""},
	"nand.temperature":      {ssd, "85", pauses, ""},
	"nand.activation":       {ssd, "0", pauses, "nand.temperature=85"},
	"nand.spread":           {ssd, "0.5", work, worn},
	"nand.failure_rate":     {ssd, "1%", work, "ftl.reserve=20%"},
	"nand.failure_age":      {ssd, "0.2", work, worn},

	"nand.read_ratio":       {ssd, "3", work, ""},
	"nand.slc_read_time":    {ssd, "1ms", work, cached},
	"nand.slc_program_time": {ssd, "1ms", work, cached},
	"nand.slc_rated_cycles": {ssd, "20", work, "nand.cell=pslc"},
	"nand.suspend_time":     {ssd, "1ms", work, "ftl.erase_suspend=true"},
	"ftl.slc_cache":         {ssd, "512KiB", work, "ftl.spare=200%"},
	"ftl.slc_dynamic":       {ssd, "1MiB", work, cached},
	"ftl.idle_fold":         {ssd, "false", pauses, cached},
	"ftl.gc_step":           {ssd, "8KiB", work, ""},
	"ftl.checkpoint_step":   {ssd, "4KiB", work, ""},
	"ftl.reads_first":       {ssd, "false", work, ""},
	"ftl.erase_suspend":     {ssd, "true", work, ""},
	"ftl.idle_after":        {ssd, "1h", pauses, cached},
	"ftl.idle_gc":           {ssd, "0", burst, ""},

	"ecc.code":     {ssd, "rs", work, "ecc.strength=4 nand.base_errors=3e-4"},
	"ecc.strength": {ssd, "4", work, "nand.base_errors=3e-4"},
	"ecc.retries":  {ssd, "0", work, "ecc.strength=4 nand.base_errors=3e-4"},

	"ftl.kind":       {ssd, "hybrid", work, ""},
	"ftl.kind_known": {ssd, "true", notice, ""},
	"ftl.unit":       {card, "128KiB", work, ""},
	"ftl.open_units": {card, "8", work, ""},
	"ftl.log_size":   {card, "16KiB", work, ""},

	"ftl.spare":         {ssd, "200%", work, ""},
	"ftl.gc":            {ssd, "fifo", work, ""},
	"ftl.gc_threshold":  {ssd, "20%", work, "ftl.spare=200%"},
	"ftl.placement":     {ssd, "hot-cold", work, "ftl.spare=200%"},
	"ftl.wear_leveling": {ssd, "none", work, ""},
	"ftl.wear_gap":      {ssd, "1", work, "ftl.stripe=1"},
	"ftl.map_unit":      {ssd, "16KiB", work, ""},
	"ftl.trim":          {ssd, "true", work, ""},
	"ftl.protect_pairs": {ssd, "false", work, ""},
	"ftl.reserve":       {ssd, "10%", work, "nand.blocks=128"},
	"ftl.stripe":        {ssd, "1", work, "capacity=16MiB"},
	"ftl.buffer_pages":  {ssd, "1", work, ""},
	"ftl.idle_flush":    {ssd, "1h", pauses, "nand.page_size=8KiB"},
	"ftl.idle_commit":   {ssd, "1s", pauses, ""},
	"ftl.scrub_at":      {ssd, "10%", work, "nand.base_errors=1e-4"},
	"ftl.read_limit":    {ssd, "10", work, ""},
	"ftl.patrol":        {ssd, "1d", pauses, ""},
	"ftl.journal_ratio": {ssd, "16", work, ""},
}

const (
	manyCylinders = "disk.zones=64x8" // so that there are seeks of every length
	cached        = "ftl.slc_cache=512KiB ftl.spare=200%"
	worn          = "nand.rated_cycles=20"
)

func TestEverySettingHasACase(t *testing.T) {
	covered := append(slices.Collect(maps.Keys(effects)), "medium")
	assert.ElementsMatch(t, profile.Keys(), covered)
}

func TestEverySettingChangesSomething(t *testing.T) {
	for key, e := range effects {
		t.Run(key, func(t *testing.T) {
			t.Parallel()
			settings := strings.Fields("capacity=4MiB " + e.given)
			before := load(t, e.drive, settings...)
			after := load(t, e.drive, append(settings, key+"="+e.value)...)
			if key == "sectors" { // capacity would override it
				var err error
				after, err = before.With(key + "=" + e.value)
				require.NoError(t, err)
			}
			usual := fmt.Sprint(e.observe(t, before))
			require.Equal(t, usual, fmt.Sprint(e.observe(t, before)), "the observer does not repeat itself")
			assert.NotEqual(t, usual, fmt.Sprint(e.observe(t, after)))
		})
	}
}

func TestTheMediumDecidesWhatIsSimulated(t *testing.T) {
	assert.NotNil(t, powerOn(t, load(t, ssd, "capacity=4MiB")).Flash)
	assert.NotNil(t, powerOn(t, load(t, disk, "capacity=4MiB")).Disk)
	_, err := profile.Load(ssd, "medium=disk")
	assert.ErrorContains(t, err, "the profile has no")
}
