package sweep

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

// A sweep's file is lines of JSON: a heading, and then a record for each point as it finishes.
const fileVersion = 1

type heading struct {
	Header
	Version int `json:"version"`
}

type record struct {
	CRC   uint32          `json:"crc32"`
	Point json.RawMessage `json:"point"`
}

var errNotASweep = errors.New("it is not a sweep's file")

// contents is what a file holds.
type contents struct {
	Header
	points  map[int]Point
	printed bool  // it is the output of --json, which cannot be added to
	intact  int64 // bytes before a torn last line
}

func readFile(path string) (*contents, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	c, err := parse(bufio.NewReader(f))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return c, nil
}

func parse(r *bufio.Reader) (*contents, error) {
	// A look at the start spares reading all of a large file of another kind.
	if start, _ := r.Peek(64); !bytes.Contains(start, []byte(`"`+format+`"`)) {
		return nil, errNotASweep
	}
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	var first struct {
		heading
		Points []Point `json:"points"`
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	err = decoder.Decode(&first)
	c := &contents{Header: first.Header, points: map[int]Point{}, printed: first.Points != nil}
	switch {
	case first.Version > fileVersion || first.Schema > run.Schema:
		return nil, errors.New("it was written by a newer ssdsim")
	case err != nil || c.Format != format || !validShard(c.Shard) || c.Total < 1 || c.Total > MaxPoints:
		return nil, errors.New("its heading is damaged or cut short")
	}
	for _, p := range first.Points {
		if !c.add(p) {
			return nil, fmt.Errorf("point %d is not of its shard", p.Index)
		}
	}
	return c, c.addRecords(data, int(decoder.InputOffset()))
}

// addRecords forgives only the last line, the one that a kill or a crash can have torn.
func (c *contents) addRecords(data []byte, headingEnd int) error {
	end, number := headingEnd, 0
	for line := range bytes.Lines(data[headingEnd:]) {
		number++
		end += len(line)
		switch {
		case bytes.HasSuffix(line, []byte("\n")) && (len(bytes.TrimSpace(line)) == 0 || c.addRecord(line)):
			c.intact = int64(end)
		case end < len(data):
			return fmt.Errorf("line %d is damaged; delete that line, and the sweep will run its point again", number)
		}
	}
	return nil
}

func (c *contents) addRecord(line []byte) bool {
	var r record
	var p Point
	return json.Unmarshal(line, &r) == nil && crc32.ChecksumIEEE(r.Point) == r.CRC && json.Unmarshal(r.Point, &p) == nil && c.add(p)
}

func (c *contents) add(p Point) bool {
	if p.Index < 0 || p.Index >= c.Total || !inShard(c.Shard, p.Index) {
		return false
	}
	c.points[p.Index] = p
	return true
}
