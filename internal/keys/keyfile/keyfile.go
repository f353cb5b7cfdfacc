// Package keyfile reads the files in which card vendors and network cores give
// subscribers' keys. docs/key-files.md lists the formats.
//
// It refuses what it would have to guess at, and gives an account of what it took and what
// it left out. An error names the line and the column, and never shows a value.
package keyfile

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"simkit/internal/content/auth"
	"simkit/internal/keys/subscriber"
)

// The limits of a file.
const (
	MaxRows     = 10_000_000
	MaxLine     = 64 << 10
	MaxUnpacked = 64 << 20 // of an xlsx file
	MaxPiped    = 64 << 20 // of a pipe that is read more than once
	MaxPreamble = 50       // the header is among the first so many lines
)

// Options supply what a file does not say.
type Options struct {
	Encoding      string            // the code page of a file that is not Unicode
	OP            []byte            // for rows with neither OP nor OPc
	OPc           []byte            // likewise, where one row is looked for
	Algo          auth.Algo         // for rows that name none
	TransportKey  []byte            // decrypts with AES-CBC and an IV of zeros
	Encrypted     []string          // the columns that TransportKey decrypts, if their names do not tell
	ColumnKeys    map[string][]byte // decrypt one column each, as pySim does
	Clear         bool              // the keys are not encrypted, though the file names a transport key
	ShortIMSI     bool              // IMSIs of fewer than 15 digits are meant
	AddCheckDigit bool              // the ICCIDs lack their last digit
	Ignored       []string          // columns to leave out
	WithoutKeys   bool              // only what opens a card is wanted, so that no key need be decrypted or derived
	WithKeySets   bool              // but the key sets are wanted too

	Pipe     *Pipe                  // lets a file that is a pipe be read again
	Progress func(read, size int64) // is told how far the reading has come
	Note     func(string)           // is told the account, a line at a time, when the reading ends
}

// A row is the cells of one line.
type row struct {
	line  int
	cells []string
	// err is why the line cannot be read, if its format has found a reason.
	err error
	// check, if set, says why a cell does not hold what it seems to. Only cells that are taken are asked about.
	check func(index int) error
}

// A result is what a row gave. With an error, the subscriber has the cells that could be read.
type result struct {
	subscriber.Sourced
	cells []string // valid until the next row
	err   error
}

// A reading is one pass over a file. The file's format calls begin once, and then take for each row.
type reading struct {
	Options
	path    string
	account account
	table   *table
	ends    *lineEnds // nil unless the file is text
	yield   func(result) bool
}

var errStop = errors.New("the caller wants no more")

// scan passes on the result of each row, and returns what is wrong with the file as a whole.
func scan(path string, o Options, yield func(result) bool) error {
	in, size, err := o.Pipe.open(path)
	if err != nil {
		return err
	}
	defer in.Close()
	r := &reading{Options: o, path: path, yield: yield}
	err = r.readAll(in, size)
	if errors.Is(err, errStop) {
		return nil
	}
	if err != nil {
		return located(path, err)
	}
	r.tell()
	return nil
}

func (r *reading) readAll(in io.Reader, size int64) error {
	if err := r.checkOptions(); err != nil {
		return err
	}
	if err := r.readByContents(in, size); err != nil {
		return err
	}
	if r.table == nil {
		return errNoHeader
	}
	if r.ends != nil && r.ends.open {
		if err := r.table.checkEnd(); err != nil {
			return err
		}
	}
	return r.table.finish()
}

func (r *reading) begin(h header) (err error) {
	r.table, err = newTable(h, r.Options, &r.account)
	return err
}

func (r *reading) take(line row) error {
	if r.table.isFiller(line) {
		return nil
	}
	r.account.rows++
	if r.account.rows > MaxRows {
		return errorAt(line.line, "the file has more than the limit of %d rows; split it", MaxRows)
	}
	s, err := r.table.subscriber(line)
	if err != nil && isHeader(line.cells) {
		return errorAt(line.line, "the line is a second header, and differs from the first, as when two files are joined; read each file on its own")
	}
	if err != nil {
		err = located(r.path, &lineError{err, line.line})
	}
	if !r.yield(result{subscriber.Sourced{Subscriber: s, File: r.path, Line: line.line}, line.cells, err}) {
		return errStop
	}
	return nil
}

func (r *reading) tell() {
	if r.Note == nil {
		return
	}
	for _, line := range r.account.lines(r.table) {
		r.Note(r.path + ": " + line)
	}
}

// Read yields the subscribers of a file. An error ends the sequence, and may come after
// the last subscriber: a caller acts on none of them until the sequence has ended.
func Read(path string, o Options) iter.Seq2[subscriber.Sourced, error] {
	return func(yield func(subscriber.Sourced, error) bool) {
		err := scan(path, o, func(r result) bool {
			if r.err != nil {
				yield(subscriber.Sourced{}, r.err)
				return false
			}
			return yield(r.Sourced, nil)
		})
		if err != nil {
			yield(subscriber.Sourced{}, err)
		}
	}
}

// Identities yields the ICCID and the IMSI of each row, also of one that has a fault in another cell.
func Identities(path string, o Options) iter.Seq2[subscriber.Sourced, error] {
	o.Note = nil
	o.WithoutKeys = true
	o.WithKeySets = false
	return func(yield func(subscriber.Sourced, error) bool) {
		err := scan(path, o, func(r result) bool {
			r.Subscriber = subscriber.Subscriber{ICCID: r.ICCID, IMSI: r.IMSI}
			return r.ICCID == "" && r.IMSI == "" || yield(r.Sourced, nil)
		})
		if err != nil {
			yield(subscriber.Sourced{}, err)
		}
	}
}

// located puts the file's name before an error, and the line if the error has one.
func located(path string, err error) error {
	if at := new(lineError); errors.As(err, &at) {
		return fmt.Errorf("%s:%d: %w", path, at.line, at.error)
	}
	return fmt.Errorf("%s: %w", path, err)
}

type lineError struct {
	error
	line int
}

func errorAt(line int, format string, args ...any) error {
	return &lineError{fmt.Errorf(format, args...), line}
}
