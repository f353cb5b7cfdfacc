package keyfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/internal/base/alphabet"
	"simkit/internal/base/hexfmt"
	"simkit/internal/content/auth"
	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
	"simkit/internal/keys/subscriber"
)

// A draft is a subscriber whose cells have yet to be checked against each other.
type draft struct {
	subscriber.Subscriber
	line           int
	op, opValue    []byte
	opType         meaning // opColumn or opcColumn
	mcc, mnc       string
	hasKeySettings bool
}

// subscriber reads a row. It goes on after a bad cell, so that the row can still be told by its numbers.
func (t *table) subscriber(r row) (subscriber.Subscriber, error) {
	d := draft{Subscriber: subscriber.Subscriber{SQN: subscriber.DefaultSQN, SQNAssumed: true, AMF: subscriber.DefaultAMF, AMFAssumed: true}, line: r.line}
	t.ending.note(r, t.width)
	fault := cmp.Or(r.err, t.checkWidth(r))
	for i := range t.columns {
		c := &t.columns[i]
		if c.index >= len(r.cells) {
			break
		}
		if err := t.takeCell(&d, c, r); err != nil && fault == nil {
			fault = fmt.Errorf("column %s: %w", c.title, err)
		}
	}
	if fault != nil {
		return d.Subscriber, fault
	}
	if err := t.checkUnknown(&d, r); err != nil {
		return d.Subscriber, err
	}
	t.takeKeySets(&d, r)
	err := t.complete(&d)
	return d.Subscriber, err
}

func (t *table) takeCell(d *draft, c *column, r row) error {
	if r.check != nil {
		if err := r.check(c.index); err != nil {
			return err
		}
	}
	text := spelling.Clean(r.cells[c.index])
	if text == "" {
		c.empty.add(r.line)
		return nil
	}
	c.filled++
	if c.field.Kind&settings.Text != 0 {
		return t.setText(d, c, r.cells[c.index])
	}
	return t.set(d, c, text)
}

func (t *table) set(d *draft, c *column, text string) (err error) {
	switch c.meaning {
	case iccidColumn:
		d.ICCID, err = t.parseICCID(text)
	case imsiColumn:
		d.IMSI, err = spelling.ParseIMSI(text)
	case kColumn:
		d.K, err = t.key(c, text)
	case opColumn:
		d.op, err = t.key(c, text)
	case opcColumn:
		d.OPc, err = t.key(c, text)
	case opValueColumn:
		d.opValue, err = t.key(c, text)
	case opTypeColumn:
		d.opType, err = parseOPType(text)
	case admColumn, admHexColumn:
		err = t.setADM(d, c, text)
	case algoColumn:
		d.Algo, err = parseAlgo(text)
	case amfColumn:
		d.AMF, err = settings.ParseAMF(text)
		d.AMFAssumed = false
	case sqnColumn:
		d.SQN, err = parseSQN(text)
		d.SQNAssumed = false
	case sqnDecColumn:
		d.SQN, err = parseDecimalSQN(text)
		d.SQNAssumed = false
	default:
		err = t.setExtra(d, c, text)
	}
	return err
}

func (t *table) parseICCID(text string) (ef.ICCID, error) {
	iccid, err := spelling.ParseICCID(text)
	if err != nil {
		return "", err
	}
	if err := settings.Doubt("iccid", text); err != nil {
		return "", err
	}
	if !t.AddCheckDigit {
		return iccid, nil
	}
	if !alphabet.Digits(string(iccid), 18, 19) {
		return "", errors.New("only an ICCID of 18 or 19 digits can be given a check digit; leave out --add-check-digit")
	}
	if iccid.Valid() {
		t.doubts.checked++
	}
	return ef.WithCheckDigit(string(iccid)), nil
}

func (t *table) key(c *column, text string) ([]byte, error) {
	key, err := settings.ParseKey(text)
	if err != nil {
		return nil, err
	}
	if err := settings.Doubt("ki", text); err != nil && !t.verbatim {
		return nil, err
	}
	if c.cipher != nil {
		c.cipher.decrypt(key)
	}
	return key, nil
}

func parseOPType(text string) (meaning, error) {
	if m := meaning(strings.ToLower(text)); m == opColumn || m == opcColumn {
		return m, nil
	}
	return "", errors.New("expected op or opc")
}

func (t *table) setADM(d *draft, c *column, text string) error {
	key, err := settings.ParseADM(text)
	switch {
	case err != nil:
		return err
	case c.meaning == admHexColumn && string(key[:]) == text:
		return errors.New("an ADM key in hex has 16 digits, not 8; if these are its characters, call the column adm1")
	case d.ADM != nil && !bytes.Equal(d.ADM, key[:]):
		return errors.New("it disagrees with the other ADM column")
	}
	t.doubts.noteADM(text, d.line)
	d.ADM = key[:]
	return nil
}

func parseAlgo(text string) (auth.Algo, error) {
	if strings.EqualFold(text, "mil") {
		return auth.Milenage, nil
	}
	return auth.ParseAlgo(text)
}

// parseSQN takes hex only where it cannot be decimal too.
func parseSQN(text string) (aka.SQN, error) {
	if alphabet.Digits(text, 2, 11) || alphabet.Digits(text, 13, 20) {
		return 0, errors.New("it could be hex or decimal: write 12 hex digits or put 0x before it, or call the column sqn_dec")
	}
	n, err := hexfmt.ParseUint(text, 12)
	if err != nil {
		return 0, cmp.Or(spelling.StandIn(text), err)
	}
	return aka.SQN(n), nil
}

func parseDecimalSQN(text string) (aka.SQN, error) {
	n, err := strconv.ParseUint(text, 10, 48)
	if err != nil {
		return 0, cmp.Or(spelling.StandIn(text), errors.New("expected a decimal number below 2^48"))
	}
	return aka.SQN(n), nil
}

var (
	// An apostrophe before a formula or a number is a spreadsheet's mark. Before a letter it belongs to the text.
	keptAsText = regexp.MustCompile(`^('[-=+@#'\d]|=".*"$)`)
	cellError  = regexp.MustCompile(`^(#{3,}|#(N/A|REF!|VALUE!|NAME\?|NUM!|NULL!|DIV/0!|SPILL!)|Err:\d+)$`)
)

func (t *table) setText(d *draft, c *column, cell string) error {
	text := spelling.Trim(cell)
	if cellError.MatchString(text) {
		return spelling.StandIn(text)
	}
	if keptAsText.MatchString(text) {
		text = spelling.Clean(text)
	}
	return t.setExtra(d, c, text)
}

func (t *table) setExtra(d *draft, c *column, text string) error {
	if !utf8.ValidString(text) {
		return errors.New("the text is not UTF-8: save the file as UTF-8, or name its code page with --encoding")
	}
	if err := c.field.CheckNone(text); err != nil {
		return err
	}
	if err := c.field.SetLiteral(&t.scratch, text); err != nil {
		return withLostZeros(err, text)
	}
	switch c.meaning {
	case "mcc":
		d.mcc = t.scratch.Home.MCC
	case "mnc":
		d.mnc = t.scratch.Home.MNC
	default:
		d.Extras = append(d.Extras, subscriber.Extra{Name: string(c.meaning), Value: t.spelling(c.meaning, text)})
		d.hasKeySettings = d.hasKeySettings || c.field.Kind&settings.Key != 0
	}
	return nil
}

func withLostZeros(err error, text string) error {
	if !alphabet.Digits(text, 1, 7) || strings.Contains(err.Error(), spelling.SpreadsheetRemedy) {
		return err
	}
	return fmt.Errorf("%w; a spreadsheet may have dropped leading zeros: %s", err, spelling.SpreadsheetRemedy)
}

// spelling returns the plain form of a setting that has just been parsed, where other programs will read it.
func (t *table) spelling(m meaning, text string) string {
	switch {
	case m == "acc":
		return hexfmt.Bytes(t.scratch.ACC).String()
	case m == "mnclen":
		return strconv.Itoa(t.scratch.MNCLen)
	case m == "msisdn" && *t.scratch.MSISDN != "":
		return strings.Clone(string(*t.scratch.MSISDN))
	case m == "smsc" && *t.scratch.SMSC != "":
		return strings.Clone(string(*t.scratch.SMSC))
	}
	return strings.Clone(text)
}
