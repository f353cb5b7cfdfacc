package esim

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"simkit/algo/aka"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/internal/content/auth"
	"simkit/internal/content/model"
	"simkit/internal/content/saip"
	"simkit/internal/content/script"
	"simkit/profiles"
)

// Untried is said of every package that is written.
const Untried = "no eUICC has installed a package that simkit wrote: only decoders have judged them"

// Write returns a card as a package, and notes on what that lacks. It uses p up.
func Write(p *profiles.Profile) (der []byte, notes []string, err error) {
	c, err := convert(p)
	if err != nil {
		return nil, nil, err
	}
	if err := c.takeKeys(p); err != nil {
		return nil, nil, err
	}
	if err := c.takeFiles(p); err != nil {
		return nil, nil, err
	}
	der, more, err := c.Encode()
	if err != nil {
		return nil, nil, err
	}
	return der, slices.Concat(c.notes, more, warnOfPublished(c.Card)), nil
}

// A conversion is a card on its way into a package.
type conversion struct {
	*saip.Card
	notes []string
}

func (c *conversion) notef(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

var roots = map[auth.Context]fs.Path{auth.UMTS: fs.USIM, auth.IMS: fs.ISIM}

// convert takes all of a card but its keys and its files.
func convert(p *profiles.Profile) (*conversion, error) {
	if !p.UICC || p.MF.Find(fs.USIM) == nil && p.MF.Find(fs.ISIM) == nil {
		return nil, errors.New("the card has neither a USIM nor an ISIM, and a package has no place for a 2G SIM alone")
	}
	if reason := p.Unread[fs.USIM.Child(ef.FileIMSI)]; reason != "" {
		return nil, fmt.Errorf("the card's IMSI was not read (%s); pass --pin when you read the card", reason)
	}
	c := &conversion{Card: &saip.Card{AKA: map[auth.Context]saip.AKA{}}}
	c.takePINs(p)
	c.takeApplications(p)
	return c, nil
}

func (c *conversion) takeKeys(p *profiles.Profile) error {
	m, err := model.ByName(p.Model)
	if err != nil {
		return err
	}
	for _, context := range akaContexts {
		if p.MF.Find(roots[context]) == nil {
			continue
		}
		parameters, err := akaOf(p, m, context)
		if err != nil {
			return errNoKey(context, err)
		}
		c.AKA[context] = parameters
	}
	gsm, err := keyOf(p, m, auth.GSM)
	if usim, found := c.AKA[auth.UMTS]; found && err == nil && !answersAlike(gsm, usim.Key) {
		c.notef("left out: the 2G key (%v); an eUICC works out SRES and Kc from the 3G key", gsm)
	}
	return nil
}

var errUnread = errors.New("its file was not read")

func errNoKey(context auth.Context, cause error) error {
	remedy := "give a copy of the card its key with simemu new COPY --from FILE --ki K --opc OPC, and pass that as --profile"
	if errors.Is(cause, errUnread) {
		remedy = "read the card with --pin-adm, or if its keys cannot be read, " + remedy
	}
	return fmt.Errorf("a package needs the card's %v key, which is not known (%w); %s", context, cause, remedy)
}

// answersAlike reports whether a 2G key gives what the conversion of a 3G key's results does.
func answersAlike(gsm, umts auth.Key) bool {
	gsm, errGSM := gsm.Derived()
	umts, errUMTS := umts.Derived()
	return errGSM == nil && errUMTS == nil && reflect.DeepEqual(gsm, umts)
}

// readFiles are those of a dump, which refuse what was not read.
type readFiles struct {
	model.Tree
	unread map[fs.Path]string
}

func (r readFiles) Read(p fs.Path, record int) ([]byte, error) {
	if reason := r.unread[p]; reason != "" {
		return nil, fmt.Errorf("%w: %s", errUnread, reason)
	}
	return r.Tree.Read(p, record)
}

func filesOf(p *profiles.Profile) readFiles { return readFiles{model.Tree{MF: p.MF}, p.Unread} }

// inUse returns the context whose key a model authenticates with in another.
func inUse(m *model.Model, context auth.Context) auth.Context {
	if slices.Contains(m.Contexts, context) {
		return context
	}
	return m.Contexts[len(m.Contexts)-1]
}

func keyOf(p *profiles.Profile, m *model.Model, context auth.Context) (auth.Key, error) {
	inside := m.Emulated()
	return inside.Key(filesOf(p), inUse(inside, context))
}

// akaOf gives the usual rules, and no number seen, to a card whose sequence numbers are not known.
func akaOf(p *profiles.Profile, m *model.Model, context auth.Context) (saip.AKA, error) {
	key, err := keyOf(p, m, context)
	if err != nil {
		return saip.AKA{}, err
	}
	inside := m.Emulated()
	sequence, err := inside.Sequence(filesOf(p), inUse(inside, context))
	if err != nil {
		sequence = model.Sequence{Window: *aka.NewWindow(), Check: true, CheckDelta: true}
	}
	return saip.AKA{Key: key, Sequence: sequence}, nil
}

func (c *conversion) takePINs(p *profiles.Profile) {
	for _, pin := range p.PINs {
		c.PINs = append(c.PINs, saip.PIN{Ref: pin.Ref, Enabled: pin.Enabled, Code: saip.Code(pin.Code), PUK: (*saip.Code)(pin.PUK)})
		if pin.VerifyAs != 0 && pin.VerifyAs != pin.Ref {
			c.notef("%v is verified as %v on the card, and as %[1]v in the package", pin.Ref, pin.VerifyAs)
		}
	}
}

func (c *conversion) takeApplications(p *profiles.Profile) {
	if t := script.Open(&p.Toolkit); len(t.Menu)+len(t.USSD)+len(t.CallControl) > 0 {
		c.notef("left out: the toolkit's applications")
	}
	if p.ARAM != nil && len(p.ARAM.Rules)+len(p.ARAM.Fallback) > 0 {
		c.notef("left out: the ARA-M's rules, so the package grants no carrier privileges")
	}
	if p.ISD != nil && len(p.ISD.Instances) > 0 {
		c.notef("left out: the applets that the security domain lists")
	}
	if p.ISD != nil && p.ISD.KeySets == nil || p.OTA != nil && p.OTA.KeySets == nil {
		c.notef("left out: the security domain and its TARs, whose keys are in the vendor's files")
	} else {
		c.ISD = p.ISD
		c.OTA = p.OTA
	}
}

// takeFiles takes the tree from p, less its key files.
func (c *conversion) takeFiles(p *profiles.Profile) error {
	if groups := p.MF.Find(model.GroupKeyFile); groups != nil && len(ef.Unpad(groups.Data)) > 0 {
		c.notef("left out: the keys of voice groups")
	}
	removed, err := removeKeyFiles(p)
	if err != nil {
		return err
	}
	vendors := slices.DeleteFunc(removed, func(f *fs.File) bool { return f.Path() == model.NativeDF })
	if len(vendors) > 0 {
		c.notef("left out: the vendor's own %s", saip.Several(vendors))
	}
	c.MF = p.MF
	var unread []*fs.File
	for f := range c.MF.All() {
		if p.Unread[f.Path()] != "" {
			unread = append(unread, f)
		}
	}
	if unread != nil {
		c.notef("blank, since they were not read: %s", saip.Several(unread))
	}
	return nil
}
