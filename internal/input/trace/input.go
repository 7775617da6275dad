package trace

import (
	"context"
	"errors"
	"fmt"
)

// input is a trace's files, with the choice of how to read them.
type input struct {
	sources []*source // more than one only for blktrace
	format  format
	action  traceAction
	device  string
	merger  *merger // of the current pass, if there are several files
}

func openInput(ctx context.Context, path string) (*input, error) {
	in := new(input)
	for _, file := range Files(path) {
		src, err := openSource(ctx, file)
		if err != nil {
			return nil, errors.Join(err, in.close())
		}
		in.sources = append(in.sources, src)
	}
	return in, nil
}

// choose settles the format, and the events and device that count.
func (in *input) choose(o Options) (err error) {
	if in.action, err = parseAction(o.Events); err != nil {
		return err
	}
	if len(in.sources) > 1 && o.Format == "" {
		o.Format = "blktrace" // the file of an idle CPU is empty, and shows no format
	}
	if in.format, err = chooseFormat(o.Format, in.sources[0]); err != nil {
		return err
	}
	switch {
	case len(in.sources) > 1 && in.format.name != "blktrace":
		return in.errorAt(0, fmt.Errorf("is named as one of blktrace's %d files, which --format %s cannot merge",
			len(in.sources), in.format.name))
	case o.Events != "" && !in.format.hasEvents:
		return in.errorAt(0, fmt.Errorf("--events %s has no effect on a trace in the format %s", o.Events, in.format.name))
	}
	in.device = o.Device
	return nil
}

// fromStart returns the records that count, and ends the use of any earlier decoder.
func (in *input) fromStart() decoder {
	var decoders []decoder
	for _, src := range in.sources {
		decoders = append(decoders, in.format.open(src.fromStart()))
	}
	d := decoders[0]
	if len(decoders) > 1 {
		in.merger = newMerger(decoders)
		d = in.merger
	}
	if in.format.hasEvents { // after merging, since one request's events may be on several CPUs
		d = &eventDecoder{decoder: d, action: in.action}
	}
	if in.device != "" {
		d = &deviceDecoder{decoder: d, asked: in.device, seen: newLayout(in.format)}
	}
	return d
}

// errorAt names the file that was read last. Line 0 is the trace as a whole.
func (in *input) errorAt(line int, err error) error {
	if errors.As(err, new(noSuchDevice)) {
		return in.sources[0].errorAt(0, err)
	}
	if in.merger != nil {
		return in.sources[in.merger.current.index].errorAt(line, err)
	}
	return in.sources[0].errorAt(line, err)
}

// interrupt lets any goroutine end a read that waits on a pipe.
func (in *input) interrupt() {
	for _, src := range in.sources {
		src.interrupt()
	}
}

func (in *input) close() (err error) {
	for _, src := range in.sources {
		err = errors.Join(err, src.close())
	}
	return err
}
