package esim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"simkit/card/emu"
	"simkit/card/fs"
	"simkit/card/terminal"
	"simkit/internal/content/catalog"
	"simkit/internal/host/esim"
	"simkit/internal/test/testkit"
	"simkit/internal/test/testkit/packages"
	"simkit/profiles"
)

// load returns a package's card as it is after saving, since that is what a user gets.
func load(t *testing.T, der []byte) (*profiles.Profile, string) {
	t.Helper()
	pkg, err := esim.Parse(der)
	testkit.Check(t, err)
	p, err := profiles.Parse("card.yaml", testkit.Must(pkg.Profile.Marshal()))
	testkit.Check(t, err)
	return p, strings.Join(pkg.Notes, "\n")
}

func open(p *profiles.Profile) *terminal.Terminal {
	return testkit.Must(terminal.Open(testkit.Must(emu.New(p))))
}

func find(p *profiles.Profile, name string) *fs.File {
	return p.MF.Find(testkit.Must(catalog.Parse(name)))
}

func ff(n int) string { return strings.Repeat("FF", n) }

// A want is a file's structure, the conditions for reading and updating, and its contents. Any may be empty.
type want struct{ name, structure, access, data string }

const absent = "absent"

func check(t *testing.T, p *profiles.Profile, wants []want) {
	t.Helper()
	for _, w := range wants {
		f := find(p, w.name)
		if f == nil {
			if w.structure != absent {
				t.Errorf("%s is absent", w.name)
			}
			continue
		}
		rule, _ := f.Rule()
		got := want{w.name, catalog.Summary(f.Info), fmt.Sprint(rule[fs.Read], " ", rule[fs.Update]), fmt.Sprintf("%X", f.Data)}
		if w.structure != "" && got.structure != w.structure || w.access != "" && got.access != w.access || w.data != "" && got.data != w.data {
			t.Errorf("got  %v\nwant %v", got, w)
		}
	}
}

func wantNotes(t *testing.T, notes string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(notes, part) {
			t.Errorf("the notes lack %q:\n%s", part, notes)
		}
	}
	if parts == nil && notes != "" {
		t.Errorf("notes:\n%s", notes)
	}
}

// empties lists the files of a template up to a tag number, each with nothing said about it.
func empties(to int) (text string) {
	for n := 2; n <= to; n++ {
		if n < 0x1F {
			text += fmt.Sprintf("%02X{} ", 0xA0+n)
		} else {
			text += fmt.Sprintf("BF%02X{} ", n)
		}
	}
	return text
}

func TestAPackageThatLeavesEverythingToTheTemplates(t *testing.T) {
	t.Parallel()
	p, notes := load(t, packages.With(`
		B4{A0{81:10} 81:67810F010205 `+empties(87)+`}
		B8{A0{81:11} 81:67810F010207 `+empties(6)+`}
		BC{A0{81:12} 81:67810F01020D `+empties(21)+`}
		B7{A0{81:13} 81:67810F010206 A2{} A7{} A8{}}
		BE{A0{81:14} 81:67810F01020F A2{} A3{}}
		BF1F{A0{81:15} 81:67810F010210 `+empties(8)+`}
		B2{A0{81:16} 81:67810F010203 A2{} A5{} A6{} BF27{}}`))
	check(t, p, []want{
		{"EF.PL", "transparent, 2 bytes, SFI 05", "always PIN1", "FFFF"},
		{"EF.ICCID", "transparent, 10 bytes", "always never", "989909010000000020F1"},
		{"EF.DIR", "linear, 1 records of 32 bytes, SFI 1E", "always ADM1", ""},
		{"EF.UMPC", "transparent, 5 bytes, SFI 08", "always ADM1", ff(5)},
		{"ADF.USIM/EF.IMSI", "transparent, 9 bytes, SFI 07", "PIN1 ADM1", "080910100000000020"},
		{"ADF.USIM/EF.Keys", "transparent, 33 bytes, SFI 08", "PIN1 PIN1", "07" + ff(32)},
		{"ADF.USIM/EF.HPPLMN", "transparent, 1 bytes, SFI 12", "PIN1 ADM1", "0A"},
		{"ADF.USIM/EF.FDN", "linear, 20 records of 26 bytes", "PIN1 PIN2", ff(520)},
		{"ADF.USIM/EF.SMS", "linear, 10 records of 176 bytes", "PIN1 PIN1", strings.Repeat("00"+ff(175), 10)},
		{"ADF.USIM/EF.START-HFN", "transparent, 6 bytes, SFI 0F", "PIN1 PIN1", "F00000F00000"},
		{"ADF.USIM/EF.THRESHOLD", "transparent, 3 bytes, SFI 10", "PIN1 ADM1", "FFFFFF"},
		{"ADF.USIM/EF.LOCI", "transparent, 11 bytes, SFI 0B", "PIN1 PIN1", "FFFFFFFFFFFFFF0000FF01"},
		{"ADF.USIM/EF.AD", "transparent, 4 bytes, SFI 03", "always ADM1", "00000002"},
		{"ADF.USIM/EF.EPSLOCI", "transparent, 18 bytes, SFI 1E", "PIN1 PIN1", ff(15) + "000001"},
		{"ADF.USIM/EF.ACM", "cyclic, 1 records of 3 bytes", "PIN1 PIN1", "000000"},
		{"ADF.USIM/EF.PLMNwAcT", "transparent, 40 bytes, SFI 0A", "PIN1 PIN1", strings.Repeat("FFFFFF0000", 8)},
		{"ADF.USIM/EF.ICI", "cyclic, 20 records of 38 bytes, SFI 14", "PIN1 PIN1", strings.Repeat(ff(31)+"0000000001FFFF", 20)},
		{"ADF.USIM/EF.MWIS", "linear, 10 records of 6 bytes", "PIN1 PIN1", strings.Repeat("00", 60)},
		{"ADF.USIM/EF.CFIS", "linear, 10 records of 16 bytes", "PIN1 PIN1", strings.Repeat("0100"+ff(14), 10)},
		{"ADF.USIM/EF.EXT7", "linear, 10 records of 13 bytes", "PIN1 PIN1", strings.Repeat("00"+ff(12), 10)},
		{"ADF.USIM/EF.EHPLMN", "transparent, 15 bytes, SFI 1D", "PIN1 ADM1", ff(15)},
		{"ADF.USIM/EF.eAKA", "transparent, 1 bytes", "ADM1 ADM1", ""},
		{"ADF.USIM/EF.MuDMiDConfigData", "ber-tlv, 1024 bytes", "PIN1 ADM1", ""},
		{"ADF.USIM/EF.MMSUP", absent, "", ""},
		{"ADF.USIM/DF.GSM-ACCESS/EF.Kc", "transparent, 9 bytes, SFI 01", "PIN1 PIN1", ff(8) + "07"},
		{"ADF.USIM/DF.5GS/EF.5GS3GPPLOCI", "transparent, 20 bytes, SFI 01", "PIN1 PIN1", ff(16) + "00000001"},
		{"ADF.USIM/DF.5GS/EF.5GS3GPPNSC", "linear, 1 records of 57 bytes, SFI 03", "", ""},
		{"ADF.USIM/DF.5GS/EF.Routing_Indicator", "transparent, 4 bytes, SFI 0A", "PIN1 ADM1", "F0FFFFFF"},
		{"ADF.USIM/DF.PHONEBOOK/EF.PSC", "transparent, 4 bytes", "PIN1 PIN1", "00000000"},
		{"ADF.USIM/DF.SNPN/EF.PWS_SNPN", "transparent, 1 bytes", "always ADM1", ""},
		{"ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_UIR", "transparent, 32 bytes, SFI 06", "PIN1 ADM1", ""},
		{"DF.TELECOM/6FE0", "linear, 50 records of 24 bytes", "always PIN1", ""},
		{"DF.TELECOM/5F3C/4F22", "transparent, 1 bytes, SFI 03", "PIN1 ADM1", ""},
		{"DF.TELECOM/5F50", absent, "", ""},
	})
	wantNotes(t, notes,
		"skipped: ADF.USIM/EF.MMSUP, since neither the package nor a template gives the length of its records",
		"skipped: ADF.USIM/EF.PWS, since neither the package nor a template gives its size",
		"an eUICC may keep them shut: DF.TELECOM/6F54, DF.TELECOM/6FE0")
	if p.GSM || p.ISD != nil || p.OTA != nil || p.ARAM != nil || find(p, "ADF.USIM").ID != 0 {
		t.Errorf("the card has what the package does not give: %+v", p)
	}
}

func TestALaterVersionOfATemplateHasItsOwnSizes(t *testing.T) {
	t.Parallel()
	start := strings.Replace(packages.Start, "81:67810F010204 A2", "81:67810F01020402 A2", 1)
	p, _ := load(t, packages.DER(start+packages.AKA+`BC{A0{81:12} 81:67810F01020D03 A2{} A5{}}`+packages.End))
	check(t, p, []want{
		{"ADF.USIM/EF.UST", "transparent, 17 bytes, SFI 04", "", ""},
		{"ADF.USIM/DF.5GS/EF.5GS3GPPNSC", "linear, 2 records of 62 bytes, SFI 03", "", ""},
	})
}

func TestAnFCPOverridesItsTemplate(t *testing.T) {
	t.Parallel()
	p, notes := load(t, packages.With(`B4{A0{81:10} 81:67810F010205
		A2{A1{80:04 88:} 83:6465}                       # LI
		A3{80:}                                         # ACMmax
		A5{A1{8A:04 8B:05 88:18 A5{C0:40 C1:0102}}}     # GID1
		A6{A1{8B:2F060A A5{C2:0A0B0C}} 82:01 83:AA 82:02 83:BB} # GID2
		A7{A1{82:42210004 80:08 A5{C1:00FF}} 82:05 83:77}       # MSISDN
		AC{A1{82:42210003 A5{}}}                        # EXT2
		AD{A1{80:1A}}                                   # EXT3
		BF70{A1{82:4121 83:6FA1 8B:02 80:01} 83:55} BF71{83:55}}
		B7{A0{81:11} 81:67810F010206 A2{} AB{A1{82:42210002 80:02} 83:1111 A1{82:42210002 80:04 88:10} 83:2222}}`))
	check(t, p, []want{
		{"ADF.USIM/EF.LI", "transparent, 4 bytes", "always PIN1", "6465FFFF"},
		{"ADF.USIM/EF.ACMmax", absent, "", ""},
		{"ADF.USIM/EF.ACM", absent, "", ""},
		{"ADF.USIM/EF.GID1", "transparent, 8 bytes, SFI 03, deactivated", "PIN1 PIN1", "0102020202020202"},
		{"ADF.USIM/EF.GID2", "transparent, 8 bytes", "always ADM1", "0AAA0C0ABB0C0A0B"},
		{"ADF.USIM/EF.MSISDN", "linear, 2 records of 4 bytes", "", "00FFFFFF0077FFFF"},
		{"ADF.USIM/EF.EXT2", "linear, 10 records of 3 bytes", "", strings.Repeat("00FFFF", 10)},
		{"ADF.USIM/EF.EXT3", "linear, 2 records of 13 bytes", "", strings.Repeat("00"+ff(12), 2)},
		{"ADF.USIM/6FA1", "transparent, 1 bytes, SFI 01", "PIN1 ADM1", "55"},
		{"ADF.USIM/DF.PHONEBOOK/4F58", "linear, 1 records of 2 bytes", "PIN1 PIN1", "1111"},
		{"ADF.USIM/DF.PHONEBOOK/4F59", "linear, 2 records of 2 bytes, SFI 02", "PIN1 PIN1", "2222FFFF"},
	})
	wantNotes(t, notes, "skipped: the file of tag BF71 in the element opt-usim")
	if !find(p, "ADF.USIM/EF.GID1").UsableWhenDeactivated() {
		t.Error("the special file information is lost")
	}
}

// generic wraps steps in an element.
func generic(steps string) string { return "A1{A0{81:20} A1{30{" + steps + "\n}}}" }

func TestGenericFilesAndLinks(t *testing.T) {
	t.Parallel()
	p, notes := load(t, packages.With(generic(`
		62{82:7821 83:7F20 8B:0E C6:010A}
		62{82:4121 83:6F07 8B:2F0605 88: C7:7FF06F07}
		62{82:4121 83:6F1F 8B:2F0602 C7:7F206F30} 02:01 81:EE   # to a link that comes later
		62{82:4121 83:6F30 8B:2F0602 C7:2F44}
		62{82:7821 83:5F01 8B:2F060E C6:010A}
		62{82:46210002 83:4F03 8B:2F0605 80:06} 81:0001 81:0002
		62{82:7921 83:4F04 8B:2F0605 80:10 A5{86:0100}} 81:8102AB 81:FF8000
		80:7FF0
		62{82:7821 83:5F02 8B:0E C6:010A C7:7F205F01}
		80:7FF06FAD 02:03 81:03`)+generic(`
		62{82:4121 83:2F44 8B:0A 80:03} 81:0102
		62{82:7821 83:7F50 84:A000000063504B43532D3135 8B:0E C6:010A}
		62{82:4121 83:5031 8B:2F060A 80:00}`)))
	check(t, p, []want{
		{"DF.GSM/EF.IMSI", "transparent, 9 bytes", "PIN1 PIN1", "080910100000000020"},
		{"DF.GSM/6F1F", "transparent, 3 bytes", "PIN1 ADM1", "01EEFF"},
		{"2F44", "transparent, 3 bytes, SFI 04", "always ADM1", "01EEFF"},
		{"DF.GSM/5F01/4F03", "cyclic, 3 records of 2 bytes, SFI 03", "PIN1 PIN1", "00010002FFFF"},
		{"DF.GSM/5F01/4F04", "ber-tlv, 256 bytes, SFI 04", "", "80008102ABFF"},
		{"ADF.USIM/5F02/4F03", "cyclic, 3 records of 2 bytes, SFI 03", "PIN1 PIN1", "00010002FFFF"},
		{"ADF.USIM/EF.AD", "", "", "00000003"},
		{"A000000063504B43532D3135/5031", "transparent, 0 bytes, SFI 11", "always ADM1", ""},
	})
	wantNotes(t, notes)
	if find(p, "DF.GSM/EF.IMSI").Owner() != find(p, "ADF.USIM/EF.IMSI") || find(p, "ADF.USIM/5F02/4F03").Link == nil || !p.GSM {
		t.Error("a link does not share its data, or class A0 is off")
	}
}

func TestWhatIsSkippedIsListedAndLeavesNoTrace(t *testing.T) {
	t.Parallel()
	const csim = "A0000003431002FF"
	start := strings.NewReplacer("A5{A1{82:42210020} ", "A5{A1{82:42210020} 83:610A4F08"+csim+" 82:14 ", "83:8999901000000000021F", "83:8999901000000000039F 84:04").Replace(packages.Start)
	p, notes := load(t, packages.DER(start+`
		B9{A0{80: 81:10} 81:67810F01020A A2{A1{83:7FC0 84:`+csim+`}}} BA{A0{81:11} 81:67810F01020B}
		A2{A0{81:12} A1{A0{30{80:0081 81:30303030FFFFFFFF}}}} A5{A0{81:13} 81:0000000000000000}`+packages.AKA+
		generic(`80:7FC0 62{82:4121 83:6F99 8B:02 80:01} 81:00
			80:7FF0 62{82:4121 83:6FA0 8B:02 C7:7FC06F22} 81:00
			62{82:4121 83:6FA1 8B:02 80:010000} 62{82:4121 83:6FA2 8B:0F 80:01}
			80: 62{82:7821 83:7F4B 8B:0E}`)+`
		A8{A0{81:14} A1{4F:D276000118 C4:00} A2{30{4F:D276000118 4F:D27600011801 4F:D27600011802}}}
		A9{A0{81:15}} BB{A0{81:16}} BF40{A0{80: 81:17}}`+packages.End))
	wantNotes(t, notes, "the CSIM", "the CDMA keys", "ADF.USIM/6FA0, since it is a link to what is skipped", "6FA1, since a file here has at most 65535",
		"Java Card package D276000118", "applet D27600011802", "non-standard", "EAP", "unknown tag BF40", "policy rules", "7F4B, since the emulator",
		"shut to everyone, for want of their rule in EF.ARR: ADF.USIM/6FA2",
		"the header has the ICCID 8999901000000000039, but EF.ICCID has 8999901000000000021")
	check(t, p, []want{
		{"EF.DIR", "", "", "61184F10" + packages.USIMAID + "50045553494D" + ff(6+32)},
		{"ADF.USIM/6FA0", absent, "", ""}, {"ADF.USIM/6F99", absent, "", ""}, {"6F99", absent, "", ""},
	})
	if got := string(p.PIN(fs.PIN2).Value[:4]); got != "8765" {
		t.Errorf("PIN2 is %s", got)
	}
}

func TestPINsKeepTheirStateAndTheUSIMsSecondPINWins(t *testing.T) {
	t.Parallel()
	telecom := `B2{A0{81:30} 81:67810F010203 A2{}} A2{A0{81:31} A1{A0{30{80:0081 81:30303030FFFFFFFF}}}}`
	pins := strings.Replace(packages.PINs, "82:01 83:06", "82:01 83:07 84:52", 1)
	p, notes := load(t, packages.DER(packages.Header+packages.MF+pins+telecom+packages.USIM+packages.AKA+packages.End))
	code := func(text string, tries, most int) profiles.Code {
		return profiles.Code{Value: [8]byte([]byte(text + "\xFF\xFF\xFF\xFF")), Tries: tries, MaxTries: most}
	}
	want := []*profiles.PIN{
		{Ref: fs.PIN1, Enabled: true, Code: code("4321", 2, 5), PUK: new(code("11112222", 10, 10))},
		{Ref: fs.ADM1, Enabled: true, Code: code("87654321", 10, 10)},
		{Ref: fs.PIN2, Enabled: true, Code: code("8765", 3, 3), PUK: new(code("33334444", 10, 10))},
	}
	if diff := cmp.Diff(want, p.PINs); diff != "" {
		t.Error(diff)
	}
	wantNotes(t, notes, "skipped: the PIN2 of DF.TELECOM, which differs from that of ADF.USIM")
}

func TestAFaultIsRefusedWithItsPlace(t *testing.T) {
	t.Parallel()
	file := func(fcp, steps string) []byte {
		return packages.With(generic("62{83:2F44 8B:02 " + fcp + "} " + steps))
	}
	changed := func(old, with string) []byte { return packages.DER(strings.Replace(packages.Small, old, with, 1)) }
	small := packages.DER(packages.Small)
	for words, der := range map[string][]byte{
		"cut short: it ends within element 5":                  small[:len(small)-200],
		"cut short: its 7 elements lack the one that ends it":  packages.DER(packages.Start + packages.AKA),
		"more bytes follow; a file holds one package":          slices.Concat(small, small),
		"version 4 of the format":                              changed("80:02 81:03", "80:04 81:00"),
		"its ICCID has 2 bytes":                                changed("83:8999901000000000021F", "83:8999"),
		"element 2 (PUKs) at byte 49: it comes before the MF":  packages.DER(packages.Header + packages.PINs + packages.End),
		"the package has no MF":                                packages.DER(packages.Header + packages.End),
		"IoT minimal profile":                                  packages.DER(packages.Header + "BF20{A0{81:01}}" + packages.End),
		"has an MF already":                                    packages.With(packages.MF),
		"names the template 2A0304":                            packages.With("B4{A0{81:10} 81:2A0304}"),
		"no ISIM comes before it":                              packages.With("B6{A0{81:10} 81:67810F010209}"),
		"needs an AID that starts with A0000000871004":         packages.With("B5{A0{81:10} 81:67810F010208 A2{A1{83:7FB0}}}"),
		"another application has the same AID":                 packages.With(packages.USIM),
		"which is marked as not to be created":                 packages.With("B8{A0{81:10} 81:67810F010207 A2{80:} A3{}}"),
		"ADF.USIM/EF.IMSI: its contents go on to byte 10":      changed("83:080910100000000020", "83:08091010000000002000"),
		"2F44: its contents go on to byte 16777217":            file("82:4121 80:01", "02:7FFFFFFFFF 81:00"),
		"2F44: its size, 5, is no multiple of its record":      file("82:42210002 80:05", ""),
		"its records have no bytes":                            file("82:42210000 80:05", ""),
		"file descriptor 43 is of no known structure":          file("82:4321", ""),
		"both a fill pattern and a repeat pattern":             file("82:4121 80:01 A5{C1:00 C2:00}", ""),
		"needs a file descriptor, an identifier and an access": file("80:01", ""),
		"it is a BER-TLV file":                                 file("82:7921 80:10", "81:8005"),
		"the link 2F44: the path 2F45 leads nowhere":           file("82:4121 C7:2F45", ""),
		"in a circle":                              file("82:4121 C7:2F44", ""),
		"only one of it and its target ADF.USIM":   file("82:4121 C7:7FF0", ""),
		"within its own target":                    file("82:7821 C7:3F00", ""),
		"follow no file":                           file("82:7821", "81:00"),
		"the identifier 2FE2 is given twice in MF": packages.With(generic("62{82:4121 83:2FE2 8B:02 80:01}")),
		"its identifier is reserved":               packages.With(generic("62{82:4121 83:7FFF 8B:02 80:01}")),
		"the package has made no DF.TELECOM":       packages.With(generic("80:7F10")),
		"PIN1: its value has 4 bytes":              changed("34333231FFFFFFFF", "34333231"),
		"PIN1: no PUK 02 comes before it":          changed("82:01 83:06", "82:02"),
		"ADM1: it has 10 tries left of 3":          changed("84:00AA", "84:3A"),
		"ADF.USIM: its K has 15 bytes":             changed(packages.K, packages.K[2:]),
		"ADF.USIM: its OPc has 0 bytes":            changed("83:"+packages.OPc, ""),
		"its algorithm has the number 4":           changed("A1{80:01 81:01 82:", "A1{80:04 81:01 82:"),
		"ADF.USIM has its parameters already":      packages.With(packages.AKA),
		"no USIM or ISIM comes before it":          packages.DER(packages.Header + packages.MF + packages.AKA + packages.End),
	} {
		_, err := esim.Parse(der)
		testkit.WantError(t, err, words)
		if err != nil && strings.Contains(err.Error(), packages.K[8:16]) {
			t.Errorf("the key is in %q", err)
		}
	}
}
