package outfile

import (
	"io"
	"os"
)

// Open empties a claimed output and opens it. Unlike [os.Create] it is for writing only, so a pipe waits for its reader.
func Open(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
}

// OpenOnWrite is [Open], put off until the first write.
func OpenOnWrite(path string) io.WriteCloser { return &lateFile{path: path} }

type lateFile struct {
	path string
	file *os.File
}

func (l *lateFile) Write(data []byte) (int, error) {
	if l.file == nil {
		file, err := Open(l.path)
		if err != nil {
			return 0, err
		}
		l.file = file
	}
	return l.file.Write(data)
}

func (l *lateFile) Close() error {
	if l.file == nil {
		return nil
	}
	return l.file.Close()
}
