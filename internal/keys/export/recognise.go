package export

import (
	"bufio"
	"encoding/csv"
	"encoding/hex"
	"errors"
	"hash/maphash"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
)

const csvExportStart = "iccid,imsi,ki,opc,"

// softSIMStart has a group for OPc and one for K, which nothing parts from the other hex digits.
const softSIMStart = `0112[0-9a-f]{18}0214[0-9a-f]{20}0320([0-9a-f]{32})0420([0-9a-f]{32})0520`

var softSIMLine = regexp.MustCompile("^" + softSIMStart + `([0-9a-f]{32})0620([0-9a-f]{32})`)

// exportStart matches the first bytes of each format, as any release wrote it.
var exportStart = regexp.MustCompile(`^(` + strings.Join([]string{
	csvExportStart + `(adm1,)?(pin_adm_hex,)?algo,sqn,amf[,\n]`,
	`enable\n(subscriber imsi |$)`,
	`BEGIN;\n(CREATE TEMP TABLE new_msisdn |INSERT OR IGNORE INTO subscriber |COMMIT;\n$)`,
	`// Subscribers for Open5GS\. Load with: `,
	`\{"schema_version":1,"imsi":"`,
	`ue1,(mil|xor),\d+,[0-9a-f]{32},opc,`,
	`\[usim\]\nmode = soft\nalgo = `,
	`\{"plmnID":"\d+","ueId":"imsi-`,
	`(START TRANSACTION;\n)?INSERT INTO AuthenticationSubscription \(ueid,supi,`,
	`START TRANSACTION;\nCOMMIT;\n$`,
	`uicc0 = \{\n  imsi = "\d+";\n  nmc_size = \d;\n  key = "`,
	softSIMStart,
	`supi: 'imsi-\d+'\nmcc: '\d+'\nmnc: '\d+'\nkey: `,
	`\d+ [0-9a-f]{32} [0-9a-f]{32} [0-9a-f]{4} [0-9a-f]{12}\s`,
	`ue_db: \[\n(  \{ sim_algo: |\]\n$)`,
	`\{"ki":"[0-9a-f]+","opc":"`,
	`-- Subscribers for PyHSS\nBEGIN;\n`,
}, "|") + `)`)

// Recognise reports whether a file that starts with head is an export.
func Recognise(head []byte) bool { return exportStart.Match(head) }

// HoldsKeysOf reports whether one export has every secret of another. It keeps only hashes,
// as an export may have millions of rows.
func HoldsKeysOf(newer, older string) (bool, error) {
	seed := maphash.MakeSeed()
	var held []uint64
	err := eachSecret(newer, func(text string) { held = append(held, maphash.String(seed, text)) })
	if err != nil {
		return false, err
	}
	slices.Sort(held)
	all := true
	err = eachSecret(older, func(text string) {
		_, found := slices.BinarySearch(held, maphash.String(seed, text))
		all = all && found
	})
	return all, err
}

// eachSecret passes on the keys of an export and, from CSV, its ADM keys, PINs and PUKs too.
func eachSecret(path string, use func(string)) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	in := bufio.NewReader(f)
	head, _ := in.Peek(len(csvExportStart)) // a read error comes back below
	if string(head) == csvExportStart {
		return eachSecretCell(in, use)
	}
	lines := bufio.NewScanner(in)
	for lines.Scan() {
		if keys := softSIMLine.FindStringSubmatch(lines.Text()); keys != nil {
			eachSoftSIMKey(keys[1:], use)
			continue
		}
		eachHexKey(lines.Text(), use)
	}
	return lines.Err()
}

// eachSoftSIMKey is given OPc, K, KIc and KID. It leaves out the last two if they follow from K.
func eachSoftSIMKey(keys []string, use func(string)) {
	k, _ := hex.DecodeString(keys[1]) // the pattern has matched
	if keys[2] == hex.EncodeToString(otaKey(k, "KIc")) {
		keys = keys[:2]
	}
	eachHexKey(strings.Join(keys, " "), use)
}

func eachSecretCell(in io.Reader, use func(string)) error {
	table := csv.NewReader(in)
	header, err := table.Read()
	if err != nil {
		return err
	}
	for {
		cells, err := table.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		for i, cell := range cells {
			if cell != "" && isCodeColumn(header[i]) {
				use(cell)
			}
			eachHexKey(cell, use)
		}
	}
}

func isCodeColumn(name string) bool {
	return strings.HasPrefix(name, "adm") || strings.HasPrefix(name, "pin") || strings.HasPrefix(name, "puk")
}

// eachHexKey leaves out the zeros that stand for the OPc of an XOR card.
func eachHexKey(text string, use func(string)) {
	notHex := func(r rune) bool { return (r < '0' || r > '9') && (r < 'a' || r > 'f') }
	for run := range strings.FieldsFuncSeq(strings.ToLower(text), notHex) {
		if len(run) >= 32 && strings.Trim(run, "0") != "" {
			use(run)
		}
	}
}
