package trace

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/ssdsim/ssdsim/media"
)

const (
	maxDevices    = 1 << 16
	maxHostBytes  = 255
	deviceAlign   = 1 << 20 / media.SectorSize
	sectorsPer4Ki = 4096 / media.SectorSize
)

// device is one address space of a trace, in sectors.
type device struct {
	base, length uint64
	name         string
	index        int // in order of appearance
}

// layout lays a trace's devices end to end.
type layout struct {
	devices map[string]*device // by host in lower case, a zero, and the unit in big-endian: so keys sort
	key     []byte
	name    func(*record) string

	last     *device // with its name below, saves most look-ups
	lastHost []byte
	lastUnit uint64
}

func newLayout(f format) layout { return layout{devices: map[string]*device{}, name: f.device} }

// find returns the record's device, or nil if it is new.
func (l *layout) find(r *record) *device {
	if l.last != nil && r.unit == l.lastUnit && string(r.host) == string(l.lastHost) {
		return l.last
	}
	l.key = l.key[:0]
	for _, c := range r.host {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		l.key = append(l.key, c)
	}
	l.key = binary.BigEndian.AppendUint64(append(l.key, 0), r.unit)
	l.last = l.devices[string(l.key)]
	l.lastHost = append(l.lastHost[:0], r.host...)
	l.lastUnit = r.unit
	return l.last
}

// cover returns the record's device, made at least end sectors long.
func (l *layout) cover(r *record, end uint64) (*device, error) {
	d := l.find(r)
	if d == nil {
		if len(l.devices) == maxDevices {
			return nil, fmt.Errorf("device %d is one more than the %d devices allowed", r.unit, maxDevices)
		}
		if len(r.host) > maxHostBytes {
			return nil, fmt.Errorf("host %s is longer than %d bytes", quote(r.host), maxHostBytes)
		}
		d = &device{name: l.name(r), index: len(l.devices)}
		l.devices[string(l.key)] = d // find has left the record's key there
	}
	d.length = max(d.length, end)
	return d, nil
}

// arrange gives each device its base, in order of host and unit, and returns where the last ends.
func (l *layout) arrange() (end uint64) {
	for _, key := range slices.Sorted(maps.Keys(l.devices)) {
		d := l.devices[key]
		d.base = roundUp(end, deviceAlign)
		end = d.base + d.length
	}
	return end
}

func roundUp(n, multiple uint64) uint64 { return (n + multiple - 1) / multiple * multiple }

// sectors returns the whole sectors that cover the record.
func (r *record) sectors() (first, count uint64) {
	first = r.offset / media.SectorSize
	return first, roundUp(r.offset+r.size, media.SectorSize)/media.SectorSize - first
}

// wrap brings a request of at most drive sectors inside the drive. It moves by multiples of 4 KiB,
// unless the request is so near the drive's size that no such move fits.
func wrap(first, count, drive uint64) uint64 {
	if first >= drive {
		first %= max(drive/sectorsPer4Ki*sectorsPer4Ki, 1)
	}
	if first+count > drive {
		first -= min(first, roundUp(first+count-drive, sectorsPer4Ki))
	}
	return first
}
