package sweep

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// Shard is every Count-th point, beginning with the Number-th. Numbers start at 1.
type Shard struct {
	Number int `json:"number"`
	Count  int `json:"count"`
}

// Whole is the shard that has every point.
func Whole() Shard { return Shard{1, 1} }

// ParseShard reads "i/n".
func ParseShard(text string) (Shard, error) {
	i, n, _ := strings.Cut(text, "/")
	number, errNumber := strconv.Atoi(i)
	count, errCount := strconv.Atoi(n)
	if s := (Shard{number, count}); errNumber == nil && errCount == nil && s.valid() {
		return s, nil
	}
	return Shard{}, fmt.Errorf("it must be i/n, with i from 1 to n and n at most %d", MaxPoints)
}

// SlurmShard gives each task of a job array a shard by its rank. Outside an array it returns the zero Shard.
func SlurmShard(getenv func(string) string) (Shard, error) {
	const prefix = "SLURM_ARRAY_TASK_"
	if getenv(prefix+"ID") == "" {
		return Shard{}, nil
	}
	var values [5]int
	for i, name := range []string{"ID", "MIN", "MAX", "STEP", "COUNT"} {
		text := getenv(prefix + name)
		if text == "" && name == "STEP" {
			text = "1"
		}
		n, err := strconv.ParseUint(text, 10, 31)
		if err != nil {
			return Shard{}, fmt.Errorf("%s%s is %q, not a number; give --shard i/n", prefix, name, text)
		}
		values[i] = int(n)
	}
	id, first, last, step, count := values[0], values[1], values[2], max(values[3], 1), values[4]
	s := Shard{(id-first)/step + 1, count}
	if !s.valid() || id < first || (id-first)%step != 0 || last-first != (count-1)*step {
		return Shard{}, errors.New("the Slurm array's tasks are not one evenly spaced range; use one such as --array=0-7, or give --shard i/n")
	}
	return s, nil
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Number, s.Count) }

// File derives the shard's own name from one that all shards were given: a.jsonl becomes a.2-of-8.jsonl.
func (s Shard) File(shared string) string {
	extension := filepath.Ext(shared)
	return fmt.Sprintf("%s.%d-of-%d%s", strings.TrimSuffix(shared, extension), s.Number, s.Count, extension)
}

func (s Shard) valid() bool { return 1 <= s.Number && s.Number <= s.Count && s.Count <= MaxPoints }

func (s Shard) has(index int) bool { return index%s.Count == s.Number-1 }

// size is the shard's part of so many points.
func (s Shard) size(total int) int { return (total + s.Count - s.Number) / s.Count }
