package handset

import (
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
	"simkit/card/toolkit"
	"simkit/internal/base/tlv"
	"simkit/internal/content/ota"
	"simkit/internal/phone/sms"
)

// The numbers of data download by SMS-PP in EF.UST and EF.SST.
const (
	usimSMSDownload = 28
	simSMSDownload  = 26
)

// What the toolkit has for short messages (TS 31.111, 5.2 and 8.12).
const (
	featureSMSDownload   toolkit.Feature = 1
	featureSendSMS       toolkit.Feature = 25
	featureDownloadError toolkit.Feature = 4    // a SIM may answer a download with 9Exx
	resultRPError        toolkit.Result  = 0x35 // the cause is the network's
)

func (h *Handset) sendSMS(m sms.Message) error { return h.uplink(m.Bytes()) }

// receiveSMS takes a message of TS 24.011.
func (h *Handset) receiveSMS(m sms.Message) error {
	if m.Kind == sms.Received {
		return nil
	}
	if err := h.sendSMS(m.Answer(sms.Received)); err != nil {
		return err
	}
	if m.Kind != sms.Data {
		return h.submitted(m)
	}
	report, cardErr := h.takeMessage(m)
	answer := m.Answer(sms.Ack)
	if report.Failure != 0 {
		answer.Kind = sms.Error
		answer.Cause = sms.ProtocolError
	}
	if report.Failure == sms.StorageFull {
		answer.Cause = sms.MemoryFull
	}
	answer.TPDU = report.Bytes()
	return errors.Join(cardErr, h.sendSMS(answer))
}

// takeMessage passes a download to a card that offers the service, and stores any other message
// on the card (TS 31.111, 7.1.1.1). Which status word gives which report is unconfirmed.
func (h *Handset) takeMessage(m sms.Message) (sms.Report, error) {
	message := sms.Inspect(m.TPDU)
	if h.Ready() != nil || !message.Valid {
		return sms.Report{Failure: sms.Unspecified}, nil
	}
	if !message.IsDownload() || !h.offers(usimSMSDownload, simSMSDownload) {
		return h.store(m), nil
	}
	response, err := h.Envelope(downloadOf(m))
	report := sms.Report{PID: message.PID, DCS: message.DCS, Data: response.Data}
	switch {
	case err != nil:
		return sms.Report{Failure: sms.DownloadError}, err
	case response.SW == apdu.ToolkitBusy:
		return sms.Report{Failure: sms.ToolkitBusy}, nil
	case response.SW.Success() && len(report.Data) <= sms.ReportRoom:
		return report, nil
	case len(report.Data) >= sms.ReportRoom:
		report.Data = nil
	}
	report.Failure = sms.DownloadError
	return report, nil
}

// downloadOf gives the card the service centre's address too, before the TPDU (TS 31.111, 7.1.1.2).
func downloadOf(m sms.Message) toolkit.Envelope {
	e := ota.Download(m.TPDU)
	e.Objects = slices.Insert(e.Objects, 1, toolkit.Object{Tag: toolkit.TagAddress, Value: m.Centre})
	return e
}

// store puts a message into the first free record of EF.SMS (TS 31.102, 4.2.25).
func (h *Handset) store(m sms.Message) sms.Report {
	const fileSMS, used, unread = 0x6F3C, 0x01, 0x03
	path := fs.USIM.Child(fileSMS)
	if h.Terminal.GSM() {
		path = ef.DFTelecom.Child(fileSMS)
	}
	info, err := h.Terminal.Stat(path)
	if err != nil {
		return sms.Report{Failure: sms.NoStorage}
	}
	record, err := ef.Pad(slices.Concat([]byte{unread}, tlv.LV(m.Centre), m.TPDU), info.RecordLen)
	if err != nil {
		return sms.Report{Failure: sms.NoStorage}
	}
	for n := 1; n <= info.Records(); n++ {
		old, err := h.Terminal.Read(path, n)
		if err != nil {
			return sms.Report{Failure: sms.NoStorage}
		}
		if old[0]&used != 0 && old[0] != 0xFF {
			continue
		}
		if err := h.Terminal.Update(path, n, record); err != nil {
			return sms.Report{Failure: sms.NoStorage}
		}
		h.show(Status, nil, "the card takes no download by SMS, so the message is stored in record %d of EF.SMS", n)
		return sms.Report{}
	}
	return sms.Report{Failure: sms.StorageFull}
}

// sendShortMessage sends the card's SMS-SUBMIT unchanged (TS 31.111, 6.4.10).
func (h *Handset) sendShortMessage(cmd toolkit.Command) error {
	const wantsPacking = 0x01
	tpdu := cmd.Get(ota.TagTPDU)
	centre := cmd.Get(toolkit.TagAddress)
	switch {
	case tpdu == nil:
		return h.answer(cmd.Respond(toolkit.ValueMissing))
	case !sms.Inspect(tpdu).Submit || len(tpdu) > sms.TPDURoom || len(centre) > sms.CentreRoom:
		return h.answer(cmd.Respond(toolkit.NotUnderstood))
	case cmd.Qualifier&wantsPacking != 0:
		return h.answer(cmd.Respond(toolkit.Unsupported))
	case !h.Attached:
		return h.answer(cmd.Refuse(toolkit.TerminalUnable, toolkit.CauseNoService))
	}
	if cmd.Label() != "" {
		h.show(CardText, nil, "%s", cmd.Label())
	}
	if len(centre) == 0 {
		centre = sms.Centre
	}
	h.submitting = &cmd
	h.reference++
	return h.sendSMS(sms.Message{Kind: sms.Data, TI: h.reference % 7, Reference: h.reference, Centre: centre, TPDU: tpdu})
}

// submitted tells the card what the network made of its message.
func (h *Handset) submitted(m sms.Message) error {
	cmd := h.submitting
	if cmd == nil || m.Reference != h.reference {
		return nil
	}
	h.submitting = nil
	if m.Kind == sms.Error {
		return h.answer(cmd.Refuse(resultRPError, byte(m.Cause)))
	}
	return h.answer(cmd.Respond(toolkit.Done))
}
