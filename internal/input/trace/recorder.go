package trace

import (
	"bufio"
	"fmt"
	"io"

	"github.com/ssdsim/ssdsim/internal/input/workload"
	"github.com/ssdsim/ssdsim/media"
)

// recordedFile is what a log calls the drive. It is no real device, so that a careless replay by fio harms none.
const recordedFile = "ssdsim-drive"

// Recorder writes requests as a fio iolog of version 3.
//
// A flush is "sync 0 0". The format has no FUA, so such a write or trim is followed by a sync with its own
// offset and length: fio flushes there, and a [Replay] makes one FUA request of the two.
type Recorder struct {
	out    *bufio.Writer
	micros int64
}

// NewRecorder begins a log. Nothing is sure to have reached w before Close.
func NewRecorder(w io.Writer) *Recorder {
	rec := &Recorder{out: bufio.NewWriterSize(w, 64<<10)}
	fmt.Fprintf(rec.out, "%s\n0 %s add\n0 %[2]s open\n", iolog(3).signature(), recordedFile)
	return rec
}

// Record logs a request at its time, or at that of the one before if that is later. One of more than
// [workload.MaxRequestBytes] is split. An error in writing waits for Close.
func (rec *Recorder) Record(r workload.Request) {
	rec.micros = max(rec.micros, r.At.Microseconds())
	if r.Op == media.Flush {
		rec.writeLine("sync", 0, 0)
		return
	}
	action := [...]string{media.Read: "read", media.Write: "write", media.Trim: "trim"}[r.Op]
	offset := int64(r.LBA) * media.SectorSize
	for end := offset + int64(r.Sectors)*media.SectorSize; offset < end; offset += workload.MaxRequestBytes {
		length := min(end-offset, workload.MaxRequestBytes)
		rec.writeLine(action, offset, length)
		if r.FUA && r.Op != media.Read {
			rec.writeLine("sync", offset, length)
		}
	}
}

func (rec *Recorder) writeLine(action string, offset, length int64) {
	fmt.Fprintf(rec.out, "%d %s %s %d %d\n", rec.micros, recordedFile, action, offset, length)
}

// Close ends the log and returns the first error in writing it. It does not close the writer.
func (rec *Recorder) Close() error {
	fmt.Fprintf(rec.out, "%d %s close\n", rec.micros, recordedFile)
	return rec.out.Flush()
}
