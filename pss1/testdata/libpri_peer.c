// A QSIG peer on libpri, driven one line at a time. It plays libpri's data link
// itself, so that the test sees only PSS1 messages.
//
// Commands: "rx HEX", "call CHANNEL", "independent", "hangup", "restart CHANNEL".
// Each is answered by lines "tx HEX" and "event ...", then a line ".".
#include <libpri.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct pri *pri;
static q931_call *call;
static unsigned char frame[1024];
static int frame_size, sent, received;

// libpri counts two octets of checksum at the end of each frame.
static int read_frame(struct pri *p, void *buf, int size) {
	memcpy(buf, frame, frame_size + 2);
	return frame_size + 2;
}

static int write_frame(struct pri *p, void *buf, int size) {
	unsigned char *b = buf;
	if ((b[2] & 1) == 0) { // an I frame
		received++;
		printf("tx ");
		for (int i = 4; i < size - 2; i++) printf("%02x", b[i]);
		printf("\n");
	}
	return size;
}

static void log_text(struct pri *p, char *text) { fputs(text, stderr); }

static void on_event(pri_event *e) {
	switch (e->e) {
	case PRI_EVENT_RING:
		call = e->ring.call;
		printf("event ring %s to %s on %d\n", e->ring.callingnum, e->ring.callednum, e->ring.channel & 0xff);
		pri_proceeding(pri, call, e->ring.channel, 0);
		pri_acknowledge(pri, call, e->ring.channel, 0);
		pri_answer(pri, call, e->ring.channel, 0);
		break;
	case PRI_EVENT_ANSWER:
		printf("event answer on %d\n", e->answer.channel & 0xff);
		break;
	case PRI_EVENT_FACILITY:
		for (int i = 0; i < e->facility.subcmds->counter_subcmd; i++) {
			struct pri_subcommand *s = &e->facility.subcmds->subcmd[i];
			if (s->cmd == PRI_SUBCMD_CONNECTED_LINE) printf("event name %s\n", s->u.connected_line.id.name.str);
		}
		break;
	case PRI_EVENT_HANGUP_REQ:
	case PRI_EVENT_HANGUP:
		printf("event hangup %d\n", e->hangup.cause);
		pri_hangup(pri, e->hangup.call, e->hangup.cause);
		break;
	case PRI_EVENT_RESTART:
	case PRI_EVENT_RESTART_ACK:
		printf("event %s %d\n", e->e == PRI_EVENT_RESTART ? "restart" : "restarted", e->restart.channel & 0xff);
		break;
	}
}

static void deliver(int size) {
	frame_size = size;
	pri_event *e = pri_check_event(pri);
	if (e) on_event(e);
}

static void receive(const char *hex) {
	int size = 4;
	memcpy(frame, (unsigned char[]){2, 1, sent++ << 1, received << 1}, 4); // an I frame
	while (size < 900 && sscanf(hex, "%2hhx", &frame[size]) == 1) size++, hex += 2;
	deliver(size);
}

static void set_up(int channel) {
	struct pri_sr *sr = pri_sr_new();
	pri_sr_set_caller(sr, "1000", "Medic 1", PRI_PRIVATE, 0);
	pri_sr_set_called(sr, "2000", PRI_PRIVATE, 1);
	if (channel) {
		pri_sr_set_channel(sr, channel, 1, 0);
		pri_sr_set_bearer(sr, PRI_TRANS_CAP_DIGITAL, 0);
	} else {
		pri_sr_set_connection_call_independent(sr);
	}
	pri_setup(pri, call = pri_new_call(pri), sr);
	pri_sr_free(sr);
}

int main(void) {
	char line[2048];
	int n;
	pri_set_message(log_text);
	pri_set_error(log_text);
	pri = pri_new_cb(-1, PRI_CPE, PRI_SWITCH_QSIG, read_frame, write_frame, NULL);
	pri_facility_enable(pri);
	memcpy(frame, "\x00\x01\x73", 3); // UA, in answer to its SABME
	deliver(3);
	while (fgets(line, sizeof line, stdin)) {
		if (strncmp(line, "rx ", 3) == 0) receive(line + 3);
		else if (sscanf(line, "call %d", &n) == 1) set_up(n);
		else if (sscanf(line, "restart %d", &n) == 1) pri_reset(pri, n);
		else if (strcmp(line, "independent\n") == 0) set_up(0);
		else if (strcmp(line, "hangup\n") == 0) pri_hangup(pri, call, PRI_CAUSE_NORMAL_CLEARING);
		else return 2;
		memcpy(frame, (unsigned char[]){0, 1, 1, received << 1}, 4); // RR
		deliver(4);
		printf(".\n");
		fflush(stdout);
	}
	return 0;
}
