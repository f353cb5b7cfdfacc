package inspect

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/catalog"
	"simkit/internal/content/fields"
	"simkit/internal/content/model"
	"simkit/profiles"
)

// An export is pySim-shell's script being read. For each file it has comments with the
// path and the response to SELECT, and then commands that would write the contents.
type export struct {
	*profiles.Profile
	name      string // of the file in hand, as pySim has it
	path      fs.Path
	described bool
	file      *fs.File // nil while a file is skipped
	files     int

	named   map[string]fs.Path
	given   map[fs.Path]map[int]bool // the records that are given whole; 0 for a transparent file
	omitted omissions
	rules   int  // of ARA-M
	summary bool // has begun
}

const rawTemplate = "# RAW FCP Template: "

// MaxExported bounds the files of an export. Each KiB of a file counts as one more, and the
// rest of a card's room is left for what a clone adds.
const MaxExported = 1000

var (
	exportedPath = regexp.MustCompile(`^# directory: ([!-~]*).*\(([0-9a-fA-F/]+)\)$`)
	skippedDir   = regexp.MustCompile(`^#\s+(MF/[!-~]*DF\.[\w.-]+), `)
	atrInName    = regexp.MustCompile(`(?i)3[bf][0-9a-f]{8,64}`)
)

func parseExport(name, text string) (*profiles.Profile, []string, error) {
	notes, err := checkWhole(name, text)
	if err != nil {
		return nil, nil, err
	}
	x := newExport()
	for n, line := range exportLines(text) {
		if err := x.line(n+1, line); err != nil {
			return nil, nil, fmt.Errorf("%s:%d: %w", name, n+1, err)
		}
	}
	if x.MF == nil {
		return nil, nil, fmt.Errorf("%s: the script describes no MF; run pySim-shell's export with the MF selected", name)
	}
	atr, _ := hexfmt.Parse(atrInName.FindString(filepath.Base(name))) // where pySim's card backups have it
	more, err := x.finish(atr, "an export has no ATR, and these files are of no known model; to give the ATR, put it in hex into the file's name")
	return x.Profile, append(notes, more...), err
}

func newExport() *export {
	return &export{Profile: newProfile(nil, model.Unknown), named: map[string]fs.Path{}, given: map[fs.Path]map[int]bool{}, omitted: omissions{}}
}

// finish gives the card its model and its ATR, and says what is left out. The note unknown is
// for a card that shows neither.
func (x *export) finish(atr []byte, unknown string) (notes []string, err error) {
	x.findPartial()
	notes = x.omitted.notes()
	if x.rules > 0 {
		notes = append(notes, fmt.Sprintf("the export's ARA-M rules are not taken over: it has %d", x.rules))
	}
	if _, err := apdu.ParseATR(atr); err == nil || errors.Is(err, apdu.ErrChecksum) && model.ByATR(atr) != model.Unknown {
		x.ATR = atr
		x.Model = model.ByATR(atr).Name
		return notes, nil
	}
	m, err := modelOf(x.Profile)
	if err != nil {
		return nil, err
	}
	if m == nil {
		x.ATR, err = hexfmt.Parse(model.TestUSIM.ATRs[0])
		return append(notes, unknown), err
	}
	x.Model = m.Name
	x.ATR, err = hexfmt.Parse(m.ATRs[0])
	return append(notes, fmt.Sprintf("no ATR is given, but the files are those of %s, so the card has that model and its ATR", m.Title)), err
}

func (x *export) findPartial() {
	for f := range x.MF.All() {
		if whole := x.given[f.Path()]; whole != nil && len(whole) < max(1, f.Records()) {
			x.omitted.add(partlyGiven, catalog.Name(f.Path()))
		}
	}
}

func (x *export) line(n int, line string) error {
	if strings.HasPrefix(line, "#") {
		return x.comment(line)
	}
	words := strings.Fields(withoutComment(line))
	if len(words) == 0 {
		return nil
	}
	switch name, args := words[0], words[1:]; {
	case name == "select" && len(args) == 1:
		x.choose(args[0])
		return nil
	case name == "aram_store_ref_ar_do":
		x.rules++
		return nil
	case x.file == nil && x.described: // the file is named as left out
		return nil
	case x.file == nil:
	case name == "update_binary" && x.file.Kind == fs.Transparent, name == "update_record" && x.file.RecordLen > 0:
		return x.fill(args)
	case name == "delete_all" && x.file.Kind == fs.BERTLV && len(args) == 0:
		return x.holdNothing()
	case name == "set_data" && x.file.Kind == fs.BERTLV && len(args) > 0:
		return x.setObject(args[0], strings.Join(args[1:], ""))
	}
	x.omitted.add(otherLines, fmt.Sprintf("line %d", n))
	return nil
}

func (x *export) comment(line string) error {
	if match := exportedPath.FindStringSubmatch(line); match != nil {
		x.begin(match[1], match[2])
		return nil
	}
	raw, isTemplate := strings.CutPrefix(line, rawTemplate)
	skipped := skippedDir.FindStringSubmatch(line)
	switch {
	case isTemplate:
		return x.describe(raw)
	case line == "# empty file, no tags" && x.file != nil && x.file.Kind == fs.BERTLV:
		return x.holdNothing()
	case strings.HasPrefix(line, "# bad file: ") && !x.described && !notFound.MatchString(line):
		x.omitted.add(unselected, x.name)
	case strings.HasPrefix(line, "# skipped dedicated"):
		x.summary = true
	case x.summary && skipped != nil && !notFound.MatchString(line):
		x.omitted.add(unselected, strings.TrimPrefix(skipped[1], "MF/"))
	case strings.HasPrefix(line, "# Stopping early"):
		x.omitted.add(unselected, "all after "+x.name)
	}
	return nil
}

func (x *export) begin(name, identifiers string) {
	x.name = strings.TrimPrefix(name, "MF/")
	x.file, x.path, x.described = nil, "", false
	if path, err := catalog.Parse(identifiers); err == nil && len(path.IDs()) < profiles.MaxDepth {
		x.path = path
	}
	if root := x.path.Root(); root.AID() != nil {
		x.path = fs.RootOf(root.AID()) + x.path[len(root):]
	}
	x.named[name] = x.path
}

// choose follows a select. The export's own leads to the file that it has just described, in
// one step or several; one that a user has added may lead to any.
func (x *export) choose(name string) {
	if x.MF == nil || name == "MF/"+x.name && x.described {
		return
	}
	path, known := x.named[name]
	if !known {
		dir := x.path
		if x.file == nil || x.file.Kind != fs.DF {
			dir = dir.Dir()
		}
		path, _ = catalog.Resolve(dir, name) // then no file is found
	}
	if path == "" && strings.HasSuffix(x.name, "/"+name) {
		path = x.named["MF/"+x.name]
	}
	x.path, x.file, x.described = path, nil, false
	if path != "" {
		x.file = x.MF.Find(path)
	}
}

// parseTemplate reads the answer to SELECT of a UICC or of a SIM.
func parseTemplate(raw string) (info fs.Info, uicc bool, err error) {
	b, _ := hexfmt.Parse(raw) // pySim writes None where it has no response
	if len(b) > 0 && b[0] == 0 {
		info, err = fs.ParseGSMResponse(b)
		return info, false, err
	}
	info, err = fs.ParseFCP(b)
	return info, true, err
}

// describe skips what is not a file of a SIM or a UICC, such as a security domain.
func (x *export) describe(raw string) error {
	x.described = true
	info, uicc, err := parseTemplate(raw)
	if err != nil {
		x.omitted.add(notFiles, x.name)
		return nil
	}
	if x.path == "" || !x.placeable() {
		x.omitted.add(unplaced, x.name)
		return nil
	}
	if x.path == fs.MF {
		x.UICC = uicc
	}
	x.files += 1 + info.Size>>10
	if x.files > MaxExported {
		return fmt.Errorf("the script has more than the limit of %d files, of which each KiB counts as another", MaxExported)
	}
	x.file = place(x.Profile, x.path, info)
	if x.file.Kind != fs.DF {
		x.Unread[x.path] = "not in the script"
	}
	return nil
}

func (x *export) holdNothing() error {
	delete(x.Unread, x.path)
	return holdObjects(x.file, nil)
}

// placeable reports whether the file is new, and the tree has its directory.
func (x *export) placeable() bool {
	if x.MF == nil {
		return x.path == fs.MF
	}
	dir := x.MF.Find(x.path.Dir())
	return dir != nil && dir.Kind == fs.DF && x.MF.Find(x.path) == nil && x.path.ID() != fs.CurrentADF
}

func (x *export) setObject(tagText, valueText string) error {
	tag, err := fields.ParseTagNumber(tagText)
	if err != nil {
		return err
	}
	value, err := hexfmt.Parse(valueText)
	if err != nil {
		return err
	}
	objects, err := fs.ParseObjects(x.file.Data)
	if err != nil {
		return err
	}
	delete(x.Unread, x.path)
	return holdObjects(x.file, objects.With(fs.Object{Tag: tag, Value: value}))
}

func (x *export) fill(words []string) error {
	record, b, err := fields.ParseUpdate(words, x.file.Info)
	if err != nil {
		return err
	}
	if record > x.file.Records() {
		return fmt.Errorf("%s has no such record", catalog.Name(x.path))
	}
	if err := model.Fits(x.path, 0, b, len(x.file.Record(record))); err != nil {
		return err
	}
	copy(x.file.Record(record), b)
	if x.given[x.path] == nil {
		x.given[x.path] = map[int]bool{}
	}
	if len(b) == len(x.file.Record(record)) {
		x.given[x.path][record] = true
	}
	delete(x.Unread, x.path)
	return nil
}
