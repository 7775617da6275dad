package sweep

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// Whole is the shard that has every point.
func Whole() Shard { return Shard{Number: 1, Count: 1} }

// ParseShard reads "i/n".
func ParseShard(text string) (Shard, error) {
	i, n, _ := strings.Cut(text, "/")
	number, errNumber := strconv.Atoi(i)
	count, errCount := strconv.Atoi(n)
	s := Shard{Number: number, Count: count}
	if errNumber == nil && errCount == nil && validShard(s) {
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
	values := map[string]int{}
	for _, name := range []string{"ID", "MIN", "MAX", "STEP", "COUNT"} {
		text := getenv(prefix + name)
		if text == "" && name == "STEP" {
			text = "1"
		}
		n, err := strconv.ParseUint(text, 10, 31)
		if err != nil {
			return Shard{}, fmt.Errorf("%s%s is %q, not a number; give --shard i/n", prefix, name, text)
		}
		values[name] = int(n)
	}
	step := max(values["STEP"], 1)
	fromFirst := values["ID"] - values["MIN"]
	s := Shard{Number: fromFirst/step + 1, Count: values["COUNT"]}
	evenlySpaced := values["MAX"]-values["MIN"] == (s.Count-1)*step
	if !validShard(s) || !evenlySpaced || fromFirst < 0 || fromFirst%step != 0 {
		return Shard{}, errors.New("the Slurm array's tasks are not one evenly spaced range; use one such as --array=0-7, or give --shard i/n")
	}
	return s, nil
}

// ShardFile derives a shard's own name from one that all shards were given: a.jsonl becomes a.2-of-8.jsonl.
func ShardFile(s Shard, shared string) string {
	extension := filepath.Ext(shared)
	return fmt.Sprintf("%s.%d-of-%d%s", strings.TrimSuffix(shared, extension), s.Number, s.Count, extension)
}

func validShard(s Shard) bool { return 1 <= s.Number && s.Number <= s.Count && s.Count <= MaxPoints }

func inShard(s Shard, index int) bool { return index%s.Count == s.Number-1 }

// shardSize is the shard's part of so many points.
func shardSize(s Shard, total int) int { return (total + s.Count - s.Number) / s.Count }
