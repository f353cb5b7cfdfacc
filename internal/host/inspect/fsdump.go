package inspect

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/profiles"
)

// An fsdump is what pySim-shell's command of that name prints. It names files in pySim's words,
// so their identifiers come from the responses to SELECT.
type fsdump struct {
	ATR   string                     `json:"atr"`
	AIDs  map[string]json.RawMessage `json:"aids"`
	Files map[string]dumpedFile      `json:"files"`
}

type dumpedFile struct {
	FCP   string          `json:"fcp_raw"`
	Body  json.RawMessage `json:"body"`
	Error *struct {
		SW string `json:"sw_actual"`
	} `json:"error"`
}

var (
	// The shell's greeting may come before the JSON.
	fsdumpStart = regexp.MustCompile(`(?m)^[ \t]*\{`)
	fsdumpMark  = regexp.MustCompile(`"fcp_raw"\s*:`)
	errBody     = errors.New("its body is not plain hex in the file's structure; run fsdump again, without --json")
)

const aidARAM = "A00000015141434C00"

func parseFsdump(name string, text []byte) (*profiles.Profile, []string, error) {
	start := fsdumpStart.FindIndex(text)[0]
	var dump fsdump
	if err := json.NewDecoder(strings.NewReader(string(text[start:]))).Decode(&dump); err != nil {
		return nil, nil, fmt.Errorf("%s%s; copy it again, or run pySim-shell's fsdump again", name, describeDamage(text, start, err))
	}
	x := newExport()
	for _, key := range slices.Sorted(maps.Keys(dump.Files)) { // so each directory comes before its files
		if err := x.dumped(key, dump.Files[key]); err != nil {
			return nil, nil, fmt.Errorf("%s: %q: %w", name, key, err)
		}
	}
	if x.MF == nil {
		return nil, nil, fmt.Errorf("%s describes no MF; run pySim-shell's fsdump with the MF selected", name)
	}
	for aid := range dump.AIDs {
		if strings.EqualFold(aid, aidARAM) {
			x.omitted.add(notFiles, "ADF.ARA-M")
		}
	}
	if strings.Contains(string(text[:start]), "# Stopping early") {
		x.omitted.add(unselected, "all after the error at which fsdump stopped")
	}
	atr, _ := hexfmt.Parse(dump.ATR) // what is no ATR is taken for none
	notes, err := x.finish(atr, "the fsdump has no valid ATR, and its files are of no known model")
	return x.Profile, notes, err
}

// describeDamage quotes nothing, since the text holds keys.
func describeDamage(text []byte, start int, err error) string {
	line := func(offset int64) int { return 1 + strings.Count(string(text[:start+int(offset)]), "\n") }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf(":%d: the JSON is damaged", line(syntax.Offset))
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Sprintf(":%d: the value is not of the type that fsdump writes", line(wrong.Offset))
	}
	return ": the JSON is cut off"
}

func (x *export) dumped(key string, f dumpedFile) error {
	x.name = strings.TrimPrefix(key, "MF/")
	x.file = nil
	if f.FCP == "" {
		if f.Error == nil || !notFound.MatchString("got "+f.Error.SW) {
			x.omitted.add(unselected, x.name)
		}
		return nil
	}
	x.path = x.pathOf(key, f.FCP)
	if err := x.describe(f.FCP); err != nil || x.file == nil {
		return err
	}
	x.named[key] = x.path
	switch {
	case x.file.Kind == fs.DF:
	case f.Body != nil && string(f.Body) != "null":
		return x.body(f.Body)
	case f.Error != nil:
		if sw, err := hexfmt.ParseLen(f.Error.SW, 2); err == nil {
			x.Unread[x.path] = (apdu.SW(sw[0])<<8 | apdu.SW(sw[1])).Error()
		}
	}
	return nil
}

// pathOf returns "" for a file that has no place.
func (x *export) pathOf(key, template string) fs.Path {
	info, _, _ := parseTemplate(template) // describe reports a bad one
	dir := x.named[key[:max(0, strings.LastIndex(key, "/"))]]
	switch {
	case key == "MF":
		return fs.MF
	case dir == fs.MF && info.Kind == fs.DF && len(info.AID) >= 5 && len(info.AID) <= 16 && strings.HasPrefix(key, "MF/ADF."):
		return fs.RootOf(info.AID)
	case dir == "" || info.ID == 0 || info.ID == fs.MasterFile || len(dir.IDs())+1 >= profiles.MaxDepth:
		return ""
	}
	return dir.Child(info.ID)
}

func (x *export) body(body json.RawMessage) error {
	switch x.file.Kind {
	case fs.BERTLV:
		return x.dumpedObjects(body)
	case fs.Transparent:
		var data string
		if json.Unmarshal(body, &data) != nil {
			return errBody
		}
		if data == "" && x.file.Size == 0 {
			delete(x.Unread, x.path)
			return nil
		}
		return x.fill([]string{data})
	}
	var records []string
	if json.Unmarshal(body, &records) != nil {
		return errBody
	}
	for i, record := range records {
		if err := x.fill([]string{strconv.Itoa(i + 1), record}); err != nil {
			return fmt.Errorf("record %d: %w", i+1, err)
		}
	}
	return nil
}

// dumpedObjects reads values by their tags, which are in decimal.
func (x *export) dumpedObjects(body json.RawMessage) error {
	var objects map[uint32]string
	if json.Unmarshal(body, &objects) != nil {
		return errBody
	}
	if err := x.holdNothing(); err != nil {
		return err
	}
	for _, tag := range slices.Sorted(maps.Keys(objects)) {
		if err := x.setObject(fmt.Sprintf("%#x", tag), objects[tag]); err != nil {
			return err
		}
	}
	return nil
}
