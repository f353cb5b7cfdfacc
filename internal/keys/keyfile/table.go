package keyfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
	"simkit/internal/keys/subscriber"
)

// A header names the columns.
type header struct {
	line   int
	titles []string
	// fixed says that the format has named them, not the file. Such formats hold their keys in clear.
	fixed bool
	// verbatim says that no spreadsheet opens such a file, so that its numbers are the ones that a core uses.
	verbatim bool
	serves   subscriber.Networks
	// padded says that a short row looks like one whose last cells are empty.
	padded   bool
	preamble []row
}

// A column is one that is taken.
type column struct {
	meaning
	index  int
	title  string         // fit to be shown
	field  settings.Field // for a column that is kept as an extra
	marked bool           // its title says that it is encrypted
	cipher *columnCipher
	filled int   // the rows that have a value in it
	empty  tally // and those that have none
}

// A table turns rows into subscribers.
type table struct {
	Options
	header
	account *account
	width   int
	columns []column
	sets    []setColumn
	changed *int              // the index of the column that names the changed sets
	unknown []int             // the indexes of the columns that are not among columns
	scratch settings.Settings // where extras are parsed, to check them
	doubts  doubts
	ending  ending
}

func newTable(h header, o Options, a *account) (*table, error) {
	t := &table{Options: o, header: h, account: a, width: titledWidth(h.titles)}
	for _, step := range []func() error{t.chooseColumns, t.chooseCiphers, t.chooseSetCiphers} {
		if err := step(); err != nil {
			return nil, &lineError{err, h.line}
		}
	}
	return t, t.checkPreamble()
}

func (t *table) chooseColumns() error {
	ignored, err := t.ignoredColumns()
	if err != nil {
		return err
	}
	for i, title := range t.titles {
		title = spelling.Trim(title)
		if slices.Contains(ignored, i) || t.isLabel(title) {
			t.account.leaveOut("the column", title)
			continue
		}
		if err := t.addColumn(i, title); err != nil {
			return err
		}
	}
	if t.column(iccidColumn) == nil && t.column(imsiColumn) == nil {
		return errors.New("there is no column iccid or imsi")
	}
	if t.column(sqnColumn) != nil && t.column(sqnDecColumn) != nil {
		return bothGive(*t.column(sqnColumn), *t.column(sqnDecColumn))
	}
	return nil
}

// ignoredColumns finds each by its title, or else by its meaning.
func (t *table) ignoredColumns() (indexes []int, err error) {
	for _, name := range t.Ignored {
		wanted, _ := meaningOf(name)
		i := slices.IndexFunc(t.titles, func(title string) bool { return normalName(title) == normalName(name) })
		if i < 0 && wanted != "" {
			i = slices.IndexFunc(t.titles, func(title string) bool {
				m, _ := meaningOf(title)
				return m == wanted
			})
		}
		if i < 0 {
			return nil, fmt.Errorf("--ignore-column names %s, which is not a column of the file", quoted(name))
		}
		indexes = append(indexes, i)
	}
	return indexes, nil
}

func (t *table) addColumn(index int, title string) error {
	c := column{index: index, title: printable(title)}
	c.meaning, c.marked = meaningOf(title)
	switch {
	case c.meaning == "" && t.addSetColumn(index, title):
		t.unknown = append(t.unknown, index)
		return nil
	case t.WithoutKeys && !opensCard(c.meaning):
		return nil
	case c.meaning == "":
		t.unknown = append(t.unknown, index)
		t.account.leaveOut("the column", title)
		return nil
	case t.column(c.meaning) != nil:
		return bothGive(*t.column(c.meaning), c)
	}
	c.field, _ = settings.Lookup(string(c.meaning))
	t.columns = append(t.columns, c)
	return nil
}

func opensCard(m meaning) bool {
	return m.isIdentity() || m == admColumn || m == admHexColumn || strings.HasPrefix(string(m), "pin") || strings.HasPrefix(string(m), "puk")
}

// isLabel reports the Name of srsRAN's table, which alone has OP_Type. It is not the provider's name.
func (t *table) isLabel(title string) bool {
	return normalName(title) == "name" && slices.ContainsFunc(t.titles, func(other string) bool { return normalName(other) == "optype" })
}

func bothGive(first, second column) error {
	return fmt.Errorf(`the columns "%s" and "%s" both give the %s; remove or rename one, or pass --ignore-column`, first.title, second.title, first.meaning)
}

// column returns nil if the table has no such column.
func (t *table) column(m meaning) *column {
	for i := range t.columns {
		if t.columns[i].meaning == m {
			return &t.columns[i]
		}
	}
	return nil
}

// identity matches an ICCID or an IMSI, or what a spreadsheet has left of one.
var identity = regexp.MustCompile(`(?:^|\W)(\d{13,20}[Ff]?|\d[.,]\d+E\+1\d)(?:$|\W)`)

// checkPreamble looks at what stands above the table, where sorting a sheet puts its cards.
func (t *table) checkPreamble() error {
	for _, line := range t.preamble {
		if !hasValue(line.cells) {
			continue
		}
		if t.looksLikeCard(line.cells) {
			return errorAt(line.line, "the line looks like a card, but the table starts at line %d; move the header to the top, or mend or remove the line", t.line)
		}
		if !t.fixed && t.encryptionUnanswered(entryOf(line.cells)) {
			return errorAt(line.line, "%w", errEncrypted)
		}
		t.account.remark("left out what stands above the table", line.line)
	}
	return nil
}

func (t *table) looksLikeCard(cells []string) bool {
	if t.fixed {
		return slices.ContainsFunc(cells, identity.MatchString)
	}
	values := 0
	for _, c := range t.columns {
		if c.index >= len(cells) {
			break
		}
		text := spelling.Clean(cells[c.index])
		if c.isIdentity() && (!identity.MatchString(text) || strings.ContainsAny(text, " :")) && text != "" {
			return false
		}
		if text != "" && !strings.ContainsAny(text, " :") {
			values++
		}
	}
	return values >= 2 && slices.ContainsFunc(cells, identity.MatchString)
}

// entryOf reads a line of a preamble as "name: value", in one cell or in two.
func entryOf(cells []string) (name, value string) {
	cells = slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return spelling.Trim(cell) == "" })
	if line := strings.Join(cells, " "); strings.ContainsAny(line, ":=") {
		return splitEntry(line)
	}
	return cells[0], strings.Join(cells[1:], " ")
}

func hasValue(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return spelling.Clean(cell) != "" })
}

// isFiller reports an empty line, or the header over again.
func (t *table) isFiller(r row) bool {
	if r.err != nil {
		return false
	}
	if slices.EqualFunc(r.cells, t.titles, func(cell, title string) bool { return spelling.Trim(cell) == spelling.Trim(title) }) {
		return true
	}
	if hasValue(r.cells) {
		return false
	}
	return r.check == nil || !slices.ContainsFunc(t.columns, func(c column) bool { return c.isIdentity() && r.check(c.index) != nil })
}

// checkWidth refuses a row whose values may have slipped into the wrong columns.
func (t *table) checkWidth(r row) error {
	switch {
	case len(r.cells) == t.width && hasValue(r.cells[len(r.cells)-1:]):
	case len(r.cells) == t.width && len(r.cells) < len(t.titles):
		return errors.New("the line has fewer separators than the header, and ends without a value, so one seems to be missing; add it, or its separator")
	case len(r.cells) < t.width:
		return fmt.Errorf("the line has %s, but the header names %d columns; add the missing ones, or their separators if they are empty",
			counted(len(r.cells), "value"), t.width)
	case len(r.cells) > len(t.titles) && hasValue(r.cells[len(t.titles):]):
		return fmt.Errorf("the line has %d values, but the header names %d columns; put quotes around a value that holds the separator",
			len(r.cells), t.width)
	}
	return nil
}

// titledWidth does not count the columns without a title at the end.
func titledWidth(titles []string) int {
	n := len(titles)
	for n > 0 && !hasValue(titles[n-1:n]) {
		n--
	}
	return n
}

// finish makes the checks that need the whole file.
func (t *table) finish() error {
	if t.account.rows == 0 {
		return errors.New("the file has a header, but no rows")
	}
	if err := t.checkShift(); err != nil {
		return err
	}
	return t.doubts.conclude(t)
}
