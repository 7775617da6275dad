package run

import (
	"bufio"
	"io"
	"strconv"

	"github.com/ssdsim/ssdsim/internal/device/host"
	"github.com/ssdsim/ssdsim/media"
)

// logLatencies makes the pump write a line of CSV for each request as it completes, if w is not nil.
// The function returned writes what is left, and reports the first error.
func logLatencies(p *Pump, w io.Writer, measured *comparison) (finish func() error) {
	if w == nil {
		return func() error { return nil }
	}
	out := bufio.NewWriterSize(w, 64<<10) // it keeps its first error for Flush
	header := "start_us,op,lba,sectors,failed,latency_us"
	if measured != nil {
		header += ",measured_us"
	}
	_, _ = out.WriteString(header + "\n")

	start, complete := p.Drive.Now(), p.Complete
	var line []byte
	p.Complete = func(r *host.Request, latency media.Time) {
		complete(r, latency)
		line = appendMicros(line[:0], p.Drive.Now()-latency-start)
		line = append(append(line, ','), r.Op.String()...)
		line = strconv.AppendUint(append(line, ','), uint64(r.LBA), 10)
		line = strconv.AppendUint(append(line, ','), uint64(r.Sectors), 10)
		line = strconv.AppendBool(append(line, ','), r.Err != nil)
		line = appendMicros(append(line, ','), latency)
		if measured != nil {
			line = appendMicros(append(line, ','), measured.bySlot[r.ID])
		}
		line = append(line, '\n')
		_, _ = out.Write(line)
	}
	return out.Flush
}

// appendMicros is exact to the nanosecond, which a float64 would not be in a long run.
func appendMicros(line []byte, t media.Time) []byte {
	line = strconv.AppendInt(line, int64(t/1000), 10)
	return append(line, '.', '0'+byte(t/100%10), '0'+byte(t/10%10), '0'+byte(t%10))
}
