package saip

import (
	"bytes"
	_ "embed"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"simkit/card/fs"
	"simkit/internal/base/tlv"
)

//go:embed templates.txt
var templateTable string

// A template is a list of files, whose every property a package may leave out.
type template struct {
	tag      tlv.Tag
	name     string
	number   byte
	root     fs.Path
	makesAll bool // also the files that the package does not list
	// files has, for each tag, the file's description in each version that changed it.
	files [][]preset
}

// A preset is a file as a template has it.
type preset struct {
	description
	ranged bool // further files of its kind take the next identifiers
	since  int  // the version of the template
}

const (
	tagTemplateID = 0x81
	firstFileTag  = 2
)

// templateArc is 2.23.143.1.2, under which each template has its number.
var templateArc = []byte{0x67, 0x81, 0x0F, 0x01, 0x02}

func (t *template) oid() []byte { return append(bytes.Clone(templateArc), t.number) }

// version returns the one that an OID names.
func (t *template) version(oid []byte) (int, error) {
	rest, found := bytes.CutPrefix(oid, t.oid())
	switch {
	case oid == nil:
		return 0, errors.New("it names no template")
	case !found || len(rest) > 1:
		return 0, fmt.Errorf("it names the template %X, whose files are not known; those of 2.23.143.1.2.%d are", oid, t.number)
	case len(rest) == 0:
		return 1, nil
	}
	return int(rest[0]), nil
}

// file returns the one at a position, as a version has it.
func (t *template) file(position, version int) preset {
	chosen := t.files[position][0]
	for _, p := range t.files[position] {
		if p.since <= version {
			chosen = p
		}
	}
	return chosen
}

// fileTag returns the tag of the file at a position.
func fileTag(position int) tlv.Tag {
	n := tlv.Tag(firstFileTag + position)
	if n < 0x1F {
		return 0xA0 | n
	}
	return 0xBF00 | n
}

func templateOf(tag tlv.Tag) *template {
	if i := slices.IndexFunc(templates(), func(t *template) bool { return t.tag == tag }); i >= 0 {
		return templates()[i]
	}
	return nil
}

// templateFor returns the one that makes a root, or nil.
func templateFor(root fs.Path) *template {
	if i := slices.IndexFunc(templates(), func(t *template) bool { return t.makesAll && t.root == root }); i >= 0 {
		return templates()[i]
	}
	return nil
}

var templates = sync.OnceValue(func() (all []*template) {
	var t *template
	for line := range strings.Lines(templateTable) {
		f := strings.Fields(strings.Trim(line, "[]\n"))
		switch {
		case len(f) == 0 || f[0] == "#":
		case line[0] == '[':
			t = &template{tag: tlv.Tag(figure(f[0], 16)), name: f[1], number: byte(figure(f[2], 10)), root: fs.Path(f[3]), makesAll: f[4] == "all"}
			all = append(all, t)
		case len(f) == 7:
			t.files = append(t.files, []preset{parsePreset(f)})
		default:
			later := parsePreset(f)
			later.since = figure(f[7], 10)
			t.files[len(t.files)-1] = append(t.files[len(t.files)-1], later)
		}
	}
	return all
})

// figure reads a number of the table, where a dash is zero and a question mark is [unknown].
func figure(text string, base int) int {
	if text == "?" {
		return unknown
	}
	n, _ := strconv.ParseInt(text, base, 0)
	return int(n)
}

func parsePreset(f []string) preset {
	id, ranged := strings.CutSuffix(f[0], "+")
	d := blankDescription()
	d.id = fs.FID(figure(id, 16))
	d.kind = fs.Kind(strings.Index("DTLCB", f[2]))
	d.hasKind = true
	if records, length, found := strings.Cut(f[3], "x"); found {
		d.records = figure(records, 10)
		d.recordLen = figure(length, 10)
	} else {
		d.size = figure(f[3], 10)
	}
	d.rule = []byte{byte(figure(f[4], 10))}
	d.ruleIsPreset = true
	d.sfi = figure(f[5], 16)
	d.pattern = parsePattern(f[6])
	return preset{description: d, ranged: ranged}
}

func parsePattern(text string) pattern {
	decode := func(digits string) []byte {
		b, _ := hex.DecodeString(digits) // a dash is nothing
		return b
	}
	if repeated, found := strings.CutPrefix(text, "("); found {
		return pattern{repeated: decode(strings.TrimSuffix(repeated, ")"))}
	}
	head, tail, _ := strings.Cut(text, "~")
	return pattern{head: decode(head), tail: decode(tail)}
}

// presetRules are what the templates mean by the records of EF.ARR, from the first.
var presetRules = []string{
	"read=always update=pin1 deactivate=adm1 activate=adm1 delete=adm1",
	"read=pin1 update=adm1 deactivate=adm1 activate=adm1 delete=adm1",
	"read=adm1 update=adm1 deactivate=adm1 activate=adm1 delete=adm1",
	"read=always delete=adm1",
	"read=pin1 update=pin1 deactivate=adm1 activate=adm1 delete=adm1",
	"read=pin1 activate=pin1 update=adm1 deactivate=adm1 delete=adm1",
	"read=pin1 update=pin1 increase=pin1 deactivate=adm1 activate=adm1 delete=adm1",
	"read=pin1 update=pin2 deactivate=adm1 activate=adm1 delete=adm1",
	"read=always update=pin1 deactivate=pin1 activate=pin1 delete=adm1",
	"read=always update=adm1 deactivate=adm1 activate=adm1 delete=adm1",
	"read=always deactivate=adm1 activate=adm1",
	"read=pin1",
	"read=pin1 update=pin1 activate=pin1 deactivate=adm1 delete=adm1",
	"create=adm1 deactivate=adm1 activate=adm1 delete=adm1",
}

// presetRule returns one of them, in expanded form.
func presetRule(record int) []byte {
	rule, _ := fs.ParseRuleText(presetRules[record-1]) // they are tested
	return rule.Bytes()
}
