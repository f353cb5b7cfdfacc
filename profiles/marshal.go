package profiles

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/base/alphabet"
	"simkit/internal/content/aram"
	"simkit/internal/content/catalog"
	"simkit/internal/content/gp"
	"simkit/internal/content/ota"
	"simkit/internal/content/script"
)

// Marshal returns the card as a document that depends on no other. It holds the
// card's keys and PINs.
func (p *Profile) Marshal() ([]byte, error) {
	var b bytes.Buffer
	p.writeHead(&b)
	for _, s := range p.sources() {
		if err := s.write(&b); err != nil {
			return nil, err
		}
	}
	return b.Bytes(), nil
}

// A source writes a part of the document that depends on nothing but its own value.
type source interface{ write(*bytes.Buffer) error }

// sources returns all that follows the head, in order.
func (p *Profile) sources() []source {
	return append(p.appendTree(nil, p.MF, p.MF.Path()), p.applications())
}

// appendTree hands each directory's path down, which is cheaper than asking each file for its own.
func (p *Profile) appendTree(all []source, f *fs.File, path fs.Path) []source {
	all = append(all, p.list(f, path))
	for _, child := range f.Children {
		if child.AID != nil {
			all = p.appendTree(all, child, child.Path())
		} else {
			all = p.appendTree(all, child, path.Child(child.ID))
		}
	}
	return all
}

// writeHead gives what comes before the first file.
func (p *Profile) writeHead(b *bytes.Buffer) {
	var classes []string
	if p.UICC {
		classes = append(classes, "uicc")
	}
	if p.GSM {
		classes = append(classes, "gsm")
	}
	fmt.Fprintf(b, "simkit-card: %d\natr: %X\nmodel: %s\nclasses: [%s]\n\npins:\n", p.version(), p.ATR, p.Model, strings.Join(classes, ", "))
	for _, pin := range p.PINs {
		fmt.Fprintf(b, "  %s: {value: %q, enabled: %t, tries: %d, max_tries: %d",
			strings.ToLower(pin.Ref.String()), pin.text(), pin.Enabled, pin.Tries, pin.MaxTries)
		if puk := pin.PUK; puk != nil {
			fmt.Fprintf(b, ", puk: %q, puk_tries: %d, puk_max_tries: %d", puk.text(), puk.Tries, puk.MaxTries)
		}
		if pin.VerifyAs != 0 {
			fmt.Fprintf(b, ", verify_as: %s", strings.ToLower(pin.VerifyAs.String()))
		}
		b.WriteString("}\n")
	}
	b.WriteString("\nfiles:\n")
}

// applications are what follows the files.
type applications struct {
	Toolkit *script.Toolkit `yaml:"toolkit,omitempty"`
	ARAM    *aram.Applet    `yaml:"ara_m,omitempty"`
	ISD     *gp.Domain      `yaml:"isd,omitempty"`
	OTA     *ota.Setup      `yaml:"ota,omitempty"`
}

func (p *Profile) applications() applications {
	a := applications{ARAM: p.ARAM, ISD: p.ISD, OTA: p.OTA}
	if t := script.Open(&p.Toolkit); t.Title != "" || len(t.Menu)+len(t.USSD)+len(t.CallControl) > 0 {
		a.Toolkit = t
	}
	return a
}

func (a applications) write(b *bytes.Buffer) error {
	if a == (applications{}) {
		return nil
	}
	b.WriteString("\n")
	encoder := yaml.NewEncoder(b)
	encoder.SetIndent(2)
	if err := encoder.Encode(a); err != nil {
		return err
	}
	return encoder.Close()
}

// version returns the earliest version of the format that can hold the card, so that
// earlier releases open all that they can.
func (p *Profile) version() int {
	if p.ARAM != nil || p.ISD != nil || p.OTA != nil {
		return 3
	}
	for f := range p.MF.All() {
		if f.Kind == fs.BERTLV && !bareObjectFile(f) {
			return 2
		}
	}
	return 1
}

// bareObjectFile reports whether f is a BER-TLV file as version 1 has them: with no size,
// data or link.
func bareObjectFile(f *fs.File) bool {
	return f.Kind == fs.BERTLV && f.Size == fs.DefaultRoom && len(f.Data) == 0 && f.Link == nil
}

func (c Code) text() string {
	digits := string(ef.Unpad(c.Value[:]))
	if alphabet.Digits(digits, 4, 8) {
		return digits
	}
	return fmt.Sprintf("%X", c.Value)
}

// A listedFile is all that a file's text depends on. It does not point into the tree.
type listedFile struct {
	fs.Info
	Data       []byte // nil unless the file has its own
	path, link fs.Path
	owns       bool // its size and data are given here
	unread     string
}

func (p *Profile) list(f *fs.File, path fs.Path) *listedFile {
	listed := &listedFile{Info: f.Info, path: path, unread: p.Unread[path]}
	if f.Link != nil {
		listed.link = f.Link.Path()
	} else if f.Kind != fs.DF && !bareObjectFile(f) {
		listed.owns = true
		listed.Data = f.Data
	}
	return listed
}

// write gives every property, so that no default of a later release can change the file.
func (f *listedFile) write(b *bytes.Buffer) error {
	path, owns := f.path, f.owns
	fmt.Fprintf(b, "  %s: {kind: %v", catalog.Name(path), f.Kind)
	add := func(needed bool, format string, args ...any) {
		if needed {
			fmt.Fprintf(b, ", "+format, args...)
		}
	}
	add(f.AID != nil, "aid: %X", f.AID)
	add(f.AID != nil && f.ID != 0, "id: %v", f.ID)
	add(owns && f.RecordLen == 0, "size: %d", f.Size)
	add(owns && f.RecordLen > 0, "records: %d, record_size: %d", f.Records(), f.RecordLen)
	add(f.SFI != 0, "sfi: %02X", f.SFI)
	if form, ok := formNames[f.Security.Form]; ok && len(f.Security.Value) > 0 {
		add(true, "%s: %X", form, f.Security.Value)
	} else {
		add(true, "compact: 00")
	}
	add(len(f.Proprietary) > 0, "proprietary: %X", f.Proprietary)
	add(f.Deactivated, "deactivated: true")
	add(f.unread != "", "unread: %q", f.unread)
	if f.link != "" {
		add(true, "link: %s", catalog.Name(f.link))
	}
	switch {
	case owns && f.Kind == fs.BERTLV && len(f.Data) > 0: // a last FF is part of a value
		fmt.Fprintf(b, ",\n    data: %X}%s\n", f.Data, remark(path, f.Data))
	case !owns || len(ef.Unpad(f.Data)) == 0:
		b.WriteString("}\n")
	case f.RecordLen == 0:
		fmt.Fprintf(b, ",\n    data: %X}%s\n", ef.Unpad(f.Data), remark(path, f.Data))
	default:
		writeRecords(b, path, slices.Collect(slices.Chunk(f.Data, f.RecordLen)))
	}
	return nil
}

var formNames = map[fs.Form]string{fs.Referenced: "arr", fs.Compact: "compact", fs.Expanded: "expanded"}

// writeRecords gives the run of equal records that ends the file once, as its fill.
func writeRecords(b *bytes.Buffer, path fs.Path, records [][]byte) {
	last, n := records[len(records)-1], len(records)
	for n > 0 && bytes.Equal(records[n-1], last) {
		n--
	}
	if fill := ef.Unpad(last); len(fill) > 0 && n == len(records)-1 {
		n++
	} else if len(fill) > 0 {
		fmt.Fprintf(b, ", fill: %X", fill)
	}
	if n == 0 {
		b.WriteString("}\n")
		return
	}
	b.WriteString(", data: [\n")
	for _, record := range records[:n] {
		fmt.Fprintf(b, "    %X,%s\n", record[:max(1, len(ef.Unpad(record)))], remark(path, record))
	}
	b.WriteString("    ]}\n")
}

func remark(path fs.Path, data []byte) string {
	if text, ok := catalog.Decode(path, data); ok {
		return " # " + text
	}
	return ""
}
