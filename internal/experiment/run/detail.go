package run

import (
	"math"

	"github.com/ssdsim/ssdsim/internal/device/drive"
	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
	"github.com/ssdsim/ssdsim/nand"
)

// Detail is what charts need beyond the JSON. Its size does not depend on the length of the run.
type Detail struct {
	ReadTail, WriteTail Curve   // the percentage of requests that took at least so many milliseconds
	ReadRate, WriteRate Curve   // MB/s against seconds
	Wear                []Curve // for each die, erase counts against the first of a group of blocks
	BlocksPerCell       int     // in such a group, of which the most worn counts
	TrackRate           Curve   // a disk's MB/s off the platter against gigabytes from its start

	// If a trace has measured times: the percentage of its requests that took at most so many milliseconds.
	Simulated, Measured Curve
}

// Curve is Y against X.
type Curve struct{ X, Y []float64 }

func (c *Curve) add(x, y float64) { c.X, c.Y = append(c.X, x), append(c.Y, y) }

// follow makes the pump feed a timeline too. The function returned gives the detail of the run so far.
func (m *Meter) follow(p *Pump) func() *Detail {
	t, complete := &timeline{width: 1}, p.Complete
	p.Complete = func(r *host.Request, latency media.Time) {
		complete(r, latency)
		t.record(r, m.drive.Now()-m.start)
	}
	return func() *Detail {
		d := &Detail{ReadTail: m.latency[media.Read].tail(), WriteTail: m.latency[media.Write].tail()}
		d.ReadRate, d.WriteRate = t.rates(m.drive.Now() - m.start)
		if m.drive.Flash != nil {
			d.Wear, d.BlocksPerCell = wearMap(m.drive)
		}
		if m.drive.Disk != nil {
			d.TrackRate = trackRate(m.drive)
		}
		return d
	}
}

// tail samples the distribution evenly through its body, and then evenly in the logarithm of what is left.
func (l *latencies) tail() (c Curve) {
	if l.counts == nil {
		return c
	}
	h := l.histogram()
	last := 100 / float64(h.TotalCount())
	c.add(float64(min(h.Min(), int64(l.max)))/1e6, 100)
	for left := 99.0; left > last; left = math.Max(left-2, left*0.85) {
		c.add(float64(min(h.ValueAtPercentile(100-left), int64(l.max)))/1e6, left)
	}
	c.add(float64(l.max)/1e6, last)
	return c
}

func wearMap(d *drive.Drive) (rows []Curve, perCell int) {
	const cells = 128
	blocks, dies := d.Flash.Geometry().Blocks, d.Flash.Geometry().Dies
	rows = make([]Curve, dies)
	perCell = (blocks + dies*cells - 1) / (dies * cells)
	for b := range blocks {
		n := d.Flash.Erases(nand.Block(b))
		row, inDie := &rows[b%dies], b/dies
		if inDie%perCell == 0 {
			row.add(float64(inDie), 0)
		}
		row.Y[inDie/perCell] = max(row.Y[inDie/perCell], float64(n))
	}
	return rows, perCell
}

func trackRate(d *drive.Drive) (c Curve) {
	const samples = 256
	for i := range samples + 1 {
		first, sectors := d.Disk.Track(i * (d.Disk.Cylinders() - 1) / samples)
		c.add(float64(first)*media.SectorSize/1e9, float64(sectors)*media.SectorSize*float64(d.Profile.Disk.RPM)/60/1e6)
	}
	return c
}
