package sweep

import (
	"errors"
	"fmt"
	"strings"
)

// Merge joins the files of every shard into the result of the unsharded sweep. Its error names each
// shard that is missing, repeated, unfinished or foreign.
func Merge(paths []string) (*Result, error) {
	var problems []error
	var files []shardFile
	for _, path := range paths {
		if c, err := readFile(path); err != nil {
			problems = append(problems, err)
		} else {
			files = append(files, shardFile{path, c})
		}
	}
	if len(files) == 0 {
		return nil, errors.Join(append(problems, errors.New("there is no shard to merge"))...)
	}
	model := commonest(files)
	r := &Result{SweepHeader: NewHeader(model.Grid, model.Total, Whole()), Points: make([]Point, model.Total)}
	owners := make([]string, model.Shard.Count)
	for _, f := range files {
		if err := f.join(r, model, owners); err != nil {
			problems = append(problems, err)
		}
	}
	if err := errors.Join(append(problems, missing(owners))...); err != nil {
		return nil, err
	}
	return r, nil
}

type shardFile struct {
	path string
	*contents
}

// commonest returns a file of the sweep that most files belong to, so that the blame falls on the odd one.
func commonest(files []shardFile) shardFile {
	best, most := files[0], 0
	votes := map[string]int{}
	for _, f := range files {
		key := fmt.Sprintf("%#v %d", f.Grid, f.Shard.Count)
		votes[key]++
		if votes[key] > most {
			best, most = f, votes[key]
		}
	}
	return best
}

// join copies the file's points into r, and notes it as the owner of its shard.
func (f shardFile) join(r *Result, model shardFile, owners []string) error {
	switch part := difference(&f.Grid, &model.Grid); {
	case part != "":
		return fmt.Errorf("%s is from another sweep: it differs from %s in its %s", f.path, model.path, part)
	case f.Shard.Count != model.Shard.Count || f.Total != model.Total:
		return fmt.Errorf("%s is from another split: it is shard %v of %d points, and %s is %v of %d", f.path, f.Shard, f.Total, model.path, model.Shard, model.Total)
	case owners[f.Shard.Number-1] != "":
		return fmt.Errorf("shard %v is repeated: %s and %s", f.Shard, owners[f.Shard.Number-1], f.path)
	}
	owners[f.Shard.Number-1] = f.path
	if want := shardSize(f.Shard, f.Total); len(f.points) < want {
		return fmt.Errorf("shard %v is unfinished: %s has %d of its %d points; the same sweep command carries on", f.Shard, f.path, len(f.points), want)
	}
	for index, p := range f.points {
		r.Points[index] = p
	}
	return nil
}

func missing(owners []string) error {
	var shards []string
	for i, owner := range owners {
		if owner == "" {
			shards = append(shards, Shard{Number: i + 1, Count: len(owners)}.String())
		}
	}
	switch len(shards) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("shard %s is missing", shards[0])
	}
	return fmt.Errorf("shards %s are missing", strings.Join(shards, ", "))
}
