package saip

import (
	"bytes"
	"slices"
	"testing"

	"simkit/card/fs"
	"simkit/internal/content/catalog"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/packages"
)

// The counts are those of the ASN.1 module 3.3.1, in which a file's position is its tag.
func TestEachTemplateHasAFileForEachTag(t *testing.T) {
	t.Parallel()
	want := map[string]int{
		"mf": 6, "cd": 3, "telecom": 46, "usim": 24, "opt-usim": 86, "isim": 7, "opt-isim": 14, "phonebook": 18,
		"gsm-access": 5, "df-5gs": 20, "df-saip": 2, "df-snpn": 2, "df-5gprose": 7,
	}
	for _, template := range templates() {
		if len(template.files) != want[template.name] {
			t.Errorf("%s has %d files, not %d", template.name, len(template.files), want[template.name])
		}
	}
	if len(templates()) != len(want) {
		t.Errorf("there are %d templates", len(templates()))
	}
}

// The catalogue was written from 3GPP's specifications, and the templates from another source.
func TestTheTemplatesAgreeWithTheCatalogue(t *testing.T) {
	t.Parallel()
	compared := 0
	for _, template := range templates() {
		first, dir := template.root, template.root
		for position, versions := range template.files {
			p := versions[0]
			switch {
			case p.kind == fs.DF && position == 0 && !template.makesAll:
				first = first.Child(p.id)
				dir = first
			case p.kind == fs.DF && position > 0:
				dir = first.Child(p.id)
			}
			e := catalog.Lookup(dir.Child(p.id))
			if e == nil || p.kind == fs.DF || e.Name == "EF.URSP" {
				continue
			}
			compared++
			size := p.size
			if p.hasRecords() {
				size = p.recordLen
			}
			sizeFits := size == unknown || size == e.Size || size > e.Size && e.MayBeLarger
			if p.kind != e.Kind || !sizeFits || p.sfi != 0 && e.SFI != 0 && byte(p.sfi) != e.SFI {
				t.Errorf("%s is %v of %d with SFI %02X, but the catalogue has %+v", catalog.Name(e.Path), p.kind, size, p.sfi, *e)
			}
		}
	}
	if compared < 170 {
		t.Errorf("only %d files were compared", compared)
	}
}

func TestThePresetRulesAreThoseOfTheSpecification(t *testing.T) {
	t.Parallel()
	c, _, err := Decode(packages.DER(packages.Small), Room{Files: 99, Bytes: 1 << 16, Depth: 2, PINs: 4})
	testkit.Check(t, err)
	arr := c.MF.Child(masterARR)
	for i, record := range slices.Collect(slices.Chunk(arr.Data, arr.RecordLen)) {
		if want := testkit.Must(fs.ParseRule(record)).Bytes(); !bytes.Equal(presetRule(i+1), want) {
			t.Errorf("rule %d is %X, not %X", i+1, presetRule(i+1), want)
		}
	}
}
