//go:build linux

package crashtest_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

// program is a small program with one crash bug, which its correct twin lacks. It works in its current
// directory. Its workload prints a line after each step that it promises, and its check is told how many there were.
type program struct {
	name       string
	setup, run func()
	isSound    func(promised int) bool
	says       string // a part of an explanation
	needsAgain bool
}

// isCorrect chooses the twin, in a process that is one of the programs.
var isCorrect bool

// TestMain makes the test binary a program, if it is run as: BINARY planted NUMBER setup|run|check buggy|correct.
func TestMain(m *testing.M) {
	if len(os.Args) != 5 || os.Args[1] != "planted" {
		os.Exit(m.Run())
	}
	var number int
	_, err := fmt.Sscan(os.Args[2], &number)
	must(err)
	must(os.Chdir(os.Getenv("SSDSIM_DIR")))
	isCorrect = os.Args[4] == "correct"
	switch p := programs[number]; os.Args[3] {
	case "setup":
		p.setup()
	case "run":
		p.run()
	default:
		lines, err := io.ReadAll(os.Stdin)
		must(err)
		if !p.isSound(bytes.Count(lines, []byte("\n"))) {
			os.Exit(1)
		}
	}
}

func must(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(125)
	}
}

func put(name string, data []byte) { must(os.WriteFile(name, data, 0o644)) }

// overwrite writes from the start of a file, and does not truncate it.
func overwrite(name string, data []byte) {
	file, err := os.OpenFile(name, os.O_WRONLY, 0)
	must(err)
	_, err = file.Write(data)
	must(err)
	must(file.Close())
}

func get(name string) []byte {
	data, _ := os.ReadFile(name) // a missing file is a finding
	return data
}

func holds(name string, data []byte) bool { return bytes.Equal(get(name), data) }

func fsync(name string) {
	file, err := os.Open(name)
	must(err)
	must(file.Sync())
	must(file.Close())
}

func fsyncIfCorrect(name string) {
	if isCorrect {
		fsync(name)
	}
}

func promise() { fmt.Println("done") }

// replace is the safe way to give a file new contents.
func replace(name string, data []byte) {
	put(name+".tmp", data)
	fsync(name + ".tmp")
	must(os.Rename(name+".tmp", name))
	fsync(filepath.Dir(name))
}

var oldText, newText = bytes.Repeat([]byte("o"), 1000), bytes.Repeat([]byte("n"), 1000)

func oldConfig() { put("config", oldText) }

func configIsOldOrNew(promised int) bool {
	return holds("config", newText) || promised == 0 && holds("config", oldText)
}

func sealed(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(bytes.Clone(data), crc32.ChecksumIEEE(data))
}

// redo is the recovery of a program that logs its intent to change two files.
func redo(syncs func(string)) {
	if holds("intent", sealed(newText)) {
		for _, name := range []string{"a", "b"} {
			overwrite(name, newText)
			syncs(name)
		}
		must(os.Remove("intent"))
		fsync(".")
	}
}

func twoOldFiles() {
	put("a", oldText)
	put("b", oldText)
}

func filesAgree() bool { return holds("a", get("b")) && (holds("a", oldText) || holds("a", newText)) }

var programs = []program{
	{name: "rename without an fsync of the file", setup: oldConfig, isSound: configIsOldOrNew,
		says: "`rename(config.tmp, config)` survived, but the write to `config.tmp`",
		run: func() {
			put("config.tmp", newText)
			fsyncIfCorrect("config.tmp")
			must(os.Rename("config.tmp", "config"))
			fsync(".")
			promise()
		}},
	{name: "rename without an fsync of the directory", setup: oldConfig, isSound: configIsOldOrNew, says: "no fsync of the top directory",
		run: func() {
			put("config.tmp", newText)
			fsync("config.tmp")
			must(os.Rename("config.tmp", "config"))
			fsyncIfCorrect(".")
			promise()
		}},
	{name: "truncate and rewrite", setup: oldConfig, isSound: configIsOldOrNew, says: "`truncate(config, 0)`",
		run: func() {
			if isCorrect {
				replace("config", newText)
			} else {
				put("config", newText)
				fsync("config")
			}
			promise()
		}},
	{name: "overwrite several sectors in place", setup: oldConfig, isSound: configIsOldOrNew, says: "The cut tore the write to `config`",
		run: func() {
			if isCorrect {
				replace("config", newText)
			} else {
				overwrite("config", newText)
				fsync("config")
			}
			promise()
		}},
	{name: "unlink before the rename", setup: oldConfig, isSound: configIsOldOrNew, says: "after `unlink(config)` and before `rename(",
		run: func() {
			put("config.tmp", newText)
			fsync("config.tmp")
			if !isCorrect {
				must(os.Remove("config"))
			}
			must(os.Rename("config.tmp", "config"))
			fsync(".")
			promise()
		}},
	{name: "a new directory whose parent is not synced", setup: func() {}, says: "`mkdir(box)` did not survive",
		run: func() {
			must(os.Mkdir("box", 0o755))
			replace("box/mail", newText)
			fsyncIfCorrect(".")
			promise()
		},
		isSound: func(promised int) bool { return promised == 0 || holds("box/mail", newText) }},
	{name: "an append is trusted by its length", setup: func() { put("log", nil) }, says: "has its new length",
		run: func() {
			overwrite("log", sealed(newText[:100]))
			fsync("log")
			promise()
		},
		isSound: func(promised int) bool {
			record := get("log")
			isTrusted := len(record) == 104 && (!isCorrect || bytes.Equal(record, sealed(record[:100])))
			return isTrusted && bytes.Equal(record[:100], newText[:100]) || !isTrusted && promised == 0
		}},
	{name: "an append is promised before its sync", setup: func() { put("log", nil) }, says: `had printed "done"`,
		run: func() {
			overwrite("log", newText)
			fsyncIfCorrect("log")
			promise()
			fsync("log")
		},
		isSound: func(promised int) bool { return promised == 0 || holds("log", newText) }},
	{name: "an index names data that is not synced", says: "no fsync of `data`",
		setup: func() {
			put("data", nil)
			put("index", []byte("0"))
		},
		run: func() {
			overwrite("data", newText)
			fsyncIfCorrect("data")
			overwrite("index", []byte("1"))
			fsync("index")
		},
		isSound: func(int) bool { return holds("index", []byte("0")) || holds("data", newText) }},
	{name: "the old copy goes before the new name is safe", setup: oldConfig, says: "`unlink(config)` survived",
		run: func() {
			put("config.2", newText)
			fsync("config.2")
			fsyncIfCorrect(".")
			must(os.Remove("config"))
		},
		isSound: func(int) bool { return holds("config", oldText) || holds("config.2", newText) }},
	{name: "a mapped header is synced with its data", setup: func() { put("db", make([]byte, 8192)) }, says: "the mapped write to `db`",
		run: func() {
			file, err := os.OpenFile("db", os.O_RDWR, 0)
			must(err)
			mapped, err := unix.Mmap(int(file.Fd()), 0, 8192, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
			must(err)
			copy(mapped[4096:], newText)
			if isCorrect {
				must(unix.Msync(mapped, unix.MS_SYNC))
			}
			mapped[0] = 1
			must(unix.Msync(mapped, unix.MS_SYNC))
		},
		isSound: func(int) bool { return get("db")[0] == 0 || bytes.HasPrefix(get("db")[4096:], newText) }},
	{name: "a log whose name is not synced", setup: twoOldFiles, says: "`create(intent)` before it did not survive",
		run: func() {
			put("intent", sealed(newText))
			fsync("intent")
			fsyncIfCorrect(".")
			redo(fsync)
		},
		isSound: func(int) bool {
			redo(fsync)
			return filesAgree()
		}},
	{name: "a recovery drops its log too early", setup: twoOldFiles, needsAgain: true, says: "`unlink(intent)` survived",
		run: func() {
			replace("intent", sealed(newText))
			redo(fsync)
		},
		isSound: func(int) bool {
			redo(fsyncIfCorrect)
			return filesAgree()
		}},
}
