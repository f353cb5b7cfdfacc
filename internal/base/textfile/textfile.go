// Package textfile reads text as people's programs save it.
package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding finds a code page by a name such as "windows-1252". The empty name gives nil.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	e, err := htmlindex.Get(name)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %q: use a name such as windows-1252, iso-8859-2, gbk or shift_jis", name)
	}
	return e, nil
}

// NewReader turns UTF-16 and UTF-32 into UTF-8, and drops a byte-order mark. Other
// text is decoded from the given code page or, without one, passed on as it is.
func NewReader(r io.Reader, codePage encoding.Encoding) io.Reader {
	in := bufio.NewReader(r)
	head, _ := in.Peek(4) // a read error comes back on the first Read
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xEF\xBB\xBF"):
		for starts("\xEF\xBB\xBF") {
			_, _ = in.Discard(3)
			head, _ = in.Peek(3)
		}
		return in
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		codePage = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xFF\xFE"), len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		codePage = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case starts("\xFE\xFF"), len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0:
		codePage = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case codePage == nil:
		return in
	}
	return codePage.NewDecoder().Reader(in)
}

// Read returns the text of a file of at most limit bytes, with LF at the ends of its lines.
func Read(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return ReadFrom(f, path, limit)
}

// ReadFrom is [Read] for a file that is open.
func ReadFrom(r io.Reader, path string, limit int) ([]byte, error) {
	b, err := io.ReadAll(io.LimitReader(NewReader(r, nil), int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(b) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %s", path, Size(limit))
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(b, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), nil
}
