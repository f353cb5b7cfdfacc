package e2e

import (
	"strings"
	"testing"

	"simkit/internal/test/testkit"
)

func TestWiresharkReadsADownloadAndItsReceipt(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.try("push rename-sms\npush check-sms\npush rename-ussd\n", "simemu handset --pcap ota.pcap").ends(0)
	d.run("simemu decode ota.pcap").says("secured packet to TAR B00011, SPI 1609", "receipt from TAR B00011, counter 0000000001, done (status 00)")
	d.tshark("ota.pcap", "!_ws.malformed && (gsm_sms || gsm_map)", "gsm_a.rp.msg_type", "gsm_sms.tp-pid", "gsm_sms.ie_identifier", "gsm_map.ss.ussd_DataCodingScheme").
		says("0x01\t127\t0x70\t", "0x02\t127\t0x71\t", "0x00\t0\t0x71\t", "\t\t\t96")
	d.run("simemu new fresh.yaml")
	d.try("", "simemu replay ota.pcap --card emu:fresh.yaml").ends(0)
}

func TestNoTraceShowsTheDataOfAnUncipheredPacket(t *testing.T) {
	t.Parallel()
	const secret = "C0FFEE15600DF00D"
	var steps []string
	for _, bearer := range []string{"sms", "ussd"} {
		for _, script := range []string{"08" + secret + "00B0000008", "F0" + strings.Repeat(secret, 30) + "00B00000F0"} {
			for _, spi := range []string{"1209", "1229"} {
				steps = append(steps, "{ota: {bearer: "+bearer+", tar: B00011, spi: "+spi+", script: 00A4000C026FF300D60000"+script+"}}")
			}
		}
	}
	d := newDesk(t)
	d.write("net.yaml", "push: {it: {steps: ["+strings.Join(steps, ", ")+"]}}")
	const profile = "simkit-card: 3\nextends: test-usim\nota: {tars: [{tar: B00011, application: usim, minimum_level: 12}]}\n"
	d.run("simemu new takes.yaml --profile " + d.write("p.yaml", profile))
	d.run("simemu new stores.yaml --ust -28")
	shows := func(flags, want string) (inText, inCapture bool) {
		o := d.try("push it\npush it\n", "simemu handset --network net.yaml --ladder --watch --trace --pcap x.pcap "+flags).ends(0).says(want)
		text := o.stdout + o.stderr + d.run("simemu decode x.pcap").stdout
		return strings.Contains(text, secret), strings.Contains(testkit.ReadFile(t, d.path("x.pcap")), string(testkit.Hex(secret)))
	}
	for card, want := range map[string]string{"takes.yaml": "command 3 ends the script", "stores.yaml": "stored in record 2"} {
		if inText, inCapture := shows("--card emu:"+card, want); inText || inCapture {
			t.Errorf("%s: in the text %v, in the capture %v", card, inText, inCapture)
		}
	}
	if inText, inCapture := shows("--card emu:takes.yaml --show-secrets", "command 3 ends the script"); !inText || !inCapture {
		t.Errorf("when asked for: in the text %v, in the capture %v", inText, inCapture)
	}
}
