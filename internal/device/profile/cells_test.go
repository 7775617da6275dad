package profile_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/device/profile"
	"github.com/ssdsim/ssdsim/internal/input/workload"
)

const (
	tlc = "tlc-250g"
	qlc = "qlc-1t"
)

func TestTheCacheFollowsTheCapacityUnlessItIsSet(t *testing.T) {
	full := load(t, qlc)
	half := load(t, qlc, fmt.Sprint("capacity=", full.Bytes()/2))
	assert.Equal(t, full.FTL.SLCCache/2, half.FTL.SLCCache)
	assert.Equal(t, full.FTL.DynamicSLCCache/2, half.FTL.DynamicSLCCache)

	large := load(t, qlc, "capacity=4TB", "ftl.slc_cache=6GB", "ftl.slc_dynamic=72GB")
	assert.EqualValues(t, 6e9, large.FTL.SLCCache)
	assert.EqualValues(t, 72e9, large.FTL.DynamicSLCCache)
}

func TestADriveThatCannotUseACacheLosesIt(t *testing.T) {
	for _, setting := range []string{"nand.cell=slc", "nand.cell=pslc", "ftl.kind=hybrid", "ftl.placement=hot-cold"} {
		assert.False(t, load(t, tlc, "nand.cell=mlc", setting).HasSLCCache(), setting)
		_, err := profile.Load(tlc, "nand.cell=mlc", setting, "ftl.slc_cache=1GB")
		assert.ErrorContains(t, err, "ftl.slc_dynamic", setting)
	}
}

func TestImpossibleCellsAndCachesNameTheirRange(t *testing.T) {
	for setting, want := range map[string]string{
		"nand.cell=plc":           "is not one of mlc, pslc, qlc, slc, tlc",
		"nand.read_ratio=0.5":     "is not between 1 and 20",
		"nand.slc_rated_cycles=0": "is not between 1 and 10000000",
		"ftl.slc_cache=2TB":       "ftl.slc_cache: 2TB is not between 0 and the capacity, 976762584KiB",
		"ftl.slc_dynamic=2TB":     "ftl.slc_dynamic: 2TB is not between 0 and the capacity, 976762584KiB",
	} {
		_, err := profile.Load(qlc, setting)
		assert.ErrorContains(t, err, want, setting)
	}
}

func TestTheLargestFixedCacheIsNamedAndWorks(t *testing.T) {
	small := load(t, qlc, "capacity=64MiB")
	_, err := small.With("ftl.slc_cache=32MiB")
	most := regexp.MustCompile(`ftl.slc_cache: 32MiB is not between 0 and (\w+),`).FindStringSubmatch(fmt.Sprint(err))
	require.NotNil(t, most, err)

	p, err := small.With("ftl.slc_cache=" + most[1])
	require.NoError(t, err)
	r := measure(t, powerOn(t, p), workload.Spec{RW: "write", BlockSize: 1 << 20, IOSize: 2 * p.Bytes()}, 1)
	assert.Zero(t, r.Host.Errors)

	_, err = small.With(fmt.Sprint("ftl.slc_cache=", p.FTL.SLCCache+4096))
	assert.Error(t, err)
}

func TestEverySmallSizeOfAModernDriveLoads(t *testing.T) {
	for _, name := range []string{tlc, qlc} {
		for mebibytes := 4; mebibytes <= 80; mebibytes += 3 {
			p := load(t, name, fmt.Sprint("capacity=", mebibytes, "MiB"))
			assert.True(t, p.HasSLCCache())
			assert.LessOrEqual(t, int64(p.FTL.BufferPages*p.NAND.PageSize), p.Bytes()/16)
		}
	}
}

func TestPseudoSLCIsFasterAndLastsLongerThanItsCells(t *testing.T) {
	for _, name := range []string{ssd, tlc, qlc} {
		settings := strings.Fields("capacity=8MiB ftl.slc_cache=0 ftl.slc_dynamic=0")
		native := load(t, name, settings...)
		pseudo := load(t, name, append(settings, "nand.cell=pslc")...)
		spec := workload.Spec{RW: "write", BlockSize: 4096, IOSize: 1 << 20, Fsync: 5}
		slow := measure(t, powerOn(t, native), spec, 4)
		fast := measure(t, powerOn(t, pseudo), spec, 4)

		assert.Less(t, fast.Seconds, slow.Seconds, name)
		assert.Equal(t, pseudo.NAND.SLCRatedCycles, fast.Flash.RatedCycles, name)
		assert.Greater(t, fast.Flash.RatedCycles, slow.Flash.RatedCycles, name)
		assert.Positive(t, slow.Flash.PaddingPrograms, name)
		assert.Zero(t, fast.Flash.PaddingPrograms, "%s: no page shares its cells", name)
	}
}
