package keyfile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"simkit/internal/base/secret"
	"simkit/internal/content/auth"
)

// An account is what a reading took from a file, and what it left out.
type account struct {
	format   string
	rows     int
	keyless  tally
	algos    []counter[auth.Algo]
	sources  []counter[opcSource]
	leftOut  []part
	remarks  []remarkOnRows
	warnings []string
}

// An opcSource is where a row's OPc comes from.
type opcSource int

const (
	noOPc opcSource = iota
	opcInFile
	opInFile
	opInOptions
	opcInOptions
)

// A counter counts the rows that have a value.
type counter[T comparable] struct {
	value T
	rows  int
}

func count[T comparable](counters []counter[T], value T) []counter[T] {
	for i := range counters {
		if counters[i].value == value {
			counters[i].rows++
			return counters
		}
	}
	return append(counters, counter[T]{value, 1})
}

// A tally counts rows, and keeps the line of the first.
type tally struct{ rows, first int }

func (t *tally) add(line int) {
	if t.rows == 0 {
		t.first = line
	}
	t.rows++
}

func (t tally) String() string {
	if t.rows == 1 {
		return fmt.Sprintf("line %d", t.first)
	}
	return fmt.Sprintf("line %d and %d more", t.first, t.rows-1)
}

// A part is the columns, sheets, fields or entries that were left out.
type part struct {
	kind  string // such as "the column"
	names []string
	more  bool
}

type remarkOnRows struct {
	text string
	tally
}

// maxNames bounds a list of names in the account.
const maxNames = 40

func (a *account) leaveOut(kind, name string) {
	if name == "" {
		return
	}
	i := slices.IndexFunc(a.leftOut, func(p part) bool { return p.kind == kind })
	if i < 0 {
		i = len(a.leftOut)
		a.leftOut = append(a.leftOut, part{kind: kind})
	}
	switch p := &a.leftOut[i]; {
	case slices.Contains(p.names, name):
	case len(p.names) == maxNames:
		p.more = true
	default:
		p.names = append(p.names, name)
	}
}

func (a *account) remark(text string, line int) {
	i := slices.IndexFunc(a.remarks, func(r remarkOnRows) bool { return r.text == text })
	if i < 0 {
		i = len(a.remarks)
		a.remarks = append(a.remarks, remarkOnRows{text: text})
	}
	a.remarks[i].add(line)
}

func (a *account) warn(text string) { a.warnings = append(a.warnings, "warning: "+text) }

func (a *account) countKey(algo auth.Algo, source opcSource) {
	a.algos = count(a.algos, algo)
	a.sources = count(a.sources, source)
}

// lines puts the account in words.
func (a *account) lines(t *table) []string {
	lines := []string{fmt.Sprintf("%s of %s", counted(a.rows, "row"), a.format)}
	if t.WithoutKeys {
		lines = slices.Concat([]string{lines[0] + "; took only " + t.takenTitles()}, t.keySetAccount())
		if t.WithKeySets {
			lines = append(lines, a.cautions()...)
		}
		return lines
	}
	lines = append(lines, a.keys(t))
	if decryption := t.decryption(); decryption != "" {
		lines = append(lines, decryption)
	}
	if titles := t.takenTitles(); titles != "" {
		lines = append(lines, "also took "+titles)
	}
	lines = append(lines, t.keySetAccount()...)
	if t.AddCheckDigit {
		lines = append(lines, "added the check digit to each ICCID")
	}
	for _, p := range a.leftOut {
		lines = append(lines, "left out "+p.String())
	}
	if empty := t.emptyCells(); empty != "" {
		lines = append(lines, "found no value in "+empty)
	}
	return append(lines, a.cautions()...)
}

func (a *account) cautions() (lines []string) {
	for _, r := range a.remarks {
		lines = append(lines, fmt.Sprintf("%s (%v)", r.text, r.tally))
	}
	return append(lines, a.warnings...)
}

func (p part) String() string {
	names := make([]string, len(p.names))
	for i, name := range p.names {
		names[i] = quoted(name)
	}
	if p.more {
		names = append(names, "and more")
	}
	if len(names) == 1 {
		return p.kind + " " + names[0]
	}
	return strings.Replace(p.kind+"s", "ys", "ies", 1) + " " + strings.Join(names, ", ")
}

// keys says what was taken as K, and as OP or OPc.
func (a *account) keys(t *table) string {
	if a.algos == nil {
		return "no row has a key"
	}
	parts := []string{"K is column " + t.column(kColumn).title}
	for _, source := range a.sources {
		if source.value != noOPc {
			parts = append(parts, t.describe(source.value)+inSome(source.rows, a.sources))
		}
	}
	for _, algo := range a.algos {
		parts = append(parts, "the algorithm is "+string(algo.value)+inSome(algo.rows, a.algos))
	}
	if a.keyless.rows > 0 {
		parts = append(parts, fmt.Sprintf("there is no key in %v", a.keyless))
	}
	return strings.Join(parts, "; ")
}

// inSome says nothing of what holds for all rows.
func inSome[T comparable](rows int, all []counter[T]) string {
	if len(all) == 1 {
		return ""
	}
	return " in " + counted(rows, "row")
}

func (t *table) describe(source opcSource) string {
	switch source {
	case opcInFile:
		return "OPc is " + t.holder(opcColumn)
	case opInFile:
		return "OPc is derived from OP, which is " + t.holder(opColumn)
	case opcInOptions:
		return "OPc is the one that was passed"
	}
	return "OPc is derived from the OP that was passed"
}

// holder names the column that gave an OP or an OPc.
func (t *table) holder(m meaning) string {
	if c := t.column(m); c != nil && c.filled > 0 && t.column(opTypeColumn) == nil {
		return "column " + c.title
	}
	for _, other := range []meaning{opValueColumn, m, opColumn} {
		if c := t.column(other); c != nil && c.filled > 0 && t.column(opTypeColumn) != nil {
			return "column " + c.title + ", as column " + t.column(opTypeColumn).title + " says"
		}
	}
	return "in the file"
}

// takenTitles lists the columns that have values, other than those of the keys. It gives
// the meaning of each whose title does not.
func (t *table) takenTitles() string {
	var titles []string
	for _, c := range t.columns {
		switch {
		case c.filled == 0 || c.isKey() || c.meaning == opTypeColumn:
		case c.meaning == nameColumn:
			titles = append(titles, c.title+" as the provider's name that phones show")
		case strings.Contains(normalName(c.title), normalName(string(c.meaning))):
			titles = append(titles, c.title)
		default:
			titles = append(titles, c.title+" as "+string(c.meaning))
		}
	}
	return strings.Join(titles, ", ")
}

// emptyCells lists the columns that lack a value in some row. It passes over those of which keys
// speaks, and over the settings that a format has whether a file uses them or not.
func (t *table) emptyCells() string {
	var columns []string
	for _, c := range t.columns {
		optional := t.fixed && c.field.Name != "" && !c.isIdentity() && c.meaning != sqnColumn
		if c.empty.rows > 0 && !c.isKey() && !optional && !t.filledElsewhere(c) {
			columns = append(columns, fmt.Sprintf("%s (%v)", c.title, c.empty))
		}
	}
	return strings.Join(columns, ", ")
}

// filledElsewhere reports one of two ADM columns that between them give every row its key.
func (t *table) filledElsewhere(c column) bool {
	adm := t.column(admColumn)
	hex := t.column(admHexColumn)
	return (c.meaning == admColumn || c.meaning == admHexColumn) && adm != nil && hex != nil && adm.filled+hex.filled >= t.account.rows
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// quoted makes a name from a file fit to be shown: it has no control character, and nothing that looks like a secret.
func quoted(name string) string { return strconv.Quote(secret.Mask(name)) }

// printable is [quoted] without the quotes.
func printable(name string) string {
	text := quoted(name)
	return text[1 : len(text)-1]
}
