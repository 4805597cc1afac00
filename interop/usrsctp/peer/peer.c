/*
 * An SCTP peer on usrsctp, over UDP encapsulation (RFC 6951), for one association.
 *
 *   peer listen UDP_PORT SCTP_PORT PPID
 *   peer dial   UDP_PORT SCTP_PORT PPID REMOTE_IPV4 REMOTE_UDP_PORT
 *
 * Each line of standard input is "HEX" or "STREAM HEX", to send a message, or
 * "abort". The end of input shuts the association down. Standard output gets
 * "ready", "up", "message STREAM PPID HEX" for each message, and last
 * "down shutdown" or "down abort".
 *
 *   cc -o peer peer.c -lusrsctp -lpthread
 */
#include <arpa/inet.h>
#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <usrsctp.h>

enum { MAX_MESSAGE = 1 << 18, STREAMS = 16, HEARTBEAT_MS = 200 };

static void check(int ok, const char *what)
{
	if (!ok) {
		fprintf(stderr, "peer: %s: %s\n", what, strerror(errno));
		exit(1);
	}
}

static unsigned long number(const char *text, unsigned long most)
{
	char *end;
	unsigned long n = strtoul(text, &end, 10);
	errno = EINVAL;
	check(end != text && *end == '\0' && n <= most, text);
	return n;
}

#define SET(sock, option, value) \
	check(usrsctp_setsockopt(sock, IPPROTO_SCTP, option, &(value), sizeof(value)) == 0, #option)

static struct socket *open_socket(void)
{
	struct socket *sock = usrsctp_socket(AF_INET, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
	check(sock != NULL, "socket");
	int on = 1;
	struct sctp_initmsg init = {.sinit_num_ostreams = STREAMS, .sinit_max_instreams = STREAMS};
	SET(sock, SCTP_NODELAY, on);
	SET(sock, SCTP_RECVRCVINFO, on);
	SET(sock, SCTP_INITMSG, init);
	return sock;
}

static struct socket *accept_one(struct sockaddr_in local)
{
	struct socket *listener = open_socket();
	check(usrsctp_bind(listener, (struct sockaddr *)&local, sizeof local) == 0, "bind");
	check(usrsctp_listen(listener, 1) == 0, "listen");
	puts("ready");
	struct socket *sock = usrsctp_accept(listener, NULL, NULL);
	check(sock != NULL, "accept");
	usrsctp_close(listener);
	return sock;
}

static struct socket *dial(struct sockaddr_in remote, const char *host, uint16_t udp_port)
{
	struct socket *sock = open_socket();
	struct sctp_udpencaps encaps = {.sue_address.ss_family = AF_INET, .sue_port = htons(udp_port)};
	SET(sock, SCTP_REMOTE_UDP_ENCAPS_PORT, encaps);
	errno = EINVAL;
	check(inet_pton(AF_INET, host, &remote.sin_addr) == 1, host);
	puts("ready");
	check(usrsctp_connect(sock, (struct sockaddr *)&remote, sizeof remote) == 0, "connect");
	return sock;
}

/* print_messages ends the program when the association ends. */
static void *print_messages(void *sock)
{
	static unsigned char message[MAX_MESSAGE];
	for (size_t size = 0;;) {
		struct sctp_rcvinfo info = {0};
		socklen_t info_size = sizeof info, from_size = 0;
		unsigned int info_type = 0;
		int flags = 0;
		ssize_t n = usrsctp_recvv(sock, message + size, sizeof message - size, NULL, &from_size,
			&info, &info_size, &info_type, &flags);
		if (n <= 0) {
			puts(n == 0 ? "down shutdown" : "down abort");
			/* The last chunk of a shutdown may have yet to leave. */
			usleep(100 * 1000);
			_exit(0);
		}
		size += (size_t)n;
		if (!(flags & MSG_EOR))
			continue;
		printf("message %u %u ", info.rcv_sid, ntohl(info.rcv_ppid));
		for (size_t i = 0; i < size; i++)
			printf("%02x", message[i]);
		putchar('\n');
		size = 0;
	}
}

static void send_line(struct socket *sock, uint32_t ppid, char *line)
{
	static unsigned char message[MAX_MESSAGE];
	struct sctp_sndinfo info = {.snd_ppid = htonl(ppid)};
	size_t size = 0;
	char *hex = strchr(line, ' ');
	if (strcmp(line, "abort") == 0) {
		info.snd_flags = SCTP_ABORT;
		hex = "";
	} else if (hex != NULL) {
		*hex++ = '\0';
		info.snd_sid = (uint16_t)number(line, STREAMS - 1);
	} else {
		hex = line;
	}
	size_t digits = strlen(hex);
	errno = EINVAL;
	check(digits % 2 == 0 && digits / 2 <= sizeof message && strspn(hex, "0123456789abcdefABCDEF") == digits, "hex");
	for (; size < digits / 2; size++) {
		char pair[] = {hex[2 * size], hex[2 * size + 1], '\0'};
		message[size] = (unsigned char)strtoul(pair, NULL, 16);
	}
	check(usrsctp_sendv(sock, message, size, NULL, 0, &info, sizeof info, SCTP_SENDV_SNDINFO, 0) >= 0, "send");
}

int main(int argc, char **argv)
{
	int listens = argc == 5 && strcmp(argv[1], "listen") == 0;
	if (!listens && !(argc == 7 && strcmp(argv[1], "dial") == 0)) {
		fputs("usage: peer listen|dial UDP_PORT SCTP_PORT PPID [REMOTE_IPV4 REMOTE_UDP_PORT]\n", stderr);
		return 2;
	}
	setvbuf(stdout, NULL, _IOLBF, 0);
	struct sockaddr_in addr = {.sin_family = AF_INET, .sin_port = htons((uint16_t)number(argv[3], UINT16_MAX))};
	uint32_t ppid = (uint32_t)number(argv[4], UINT32_MAX);

	usrsctp_init((uint16_t)number(argv[2], UINT16_MAX), NULL, NULL);
	usrsctp_sysctl_set_sctp_no_csum_on_loopback(0);
	usrsctp_sysctl_set_sctp_heartbeat_interval_default(HEARTBEAT_MS);
	struct socket *sock = listens ? accept_one(addr) : dial(addr, argv[5], (uint16_t)number(argv[6], UINT16_MAX));
	puts("up");

	pthread_t printer;
	errno = pthread_create(&printer, NULL, print_messages, sock);
	check(errno == 0, "thread");
	char *line = NULL;
	for (size_t room = 0; getline(&line, &room, stdin) > 0;) {
		line[strcspn(line, "\r\n")] = '\0';
		if (*line != '\0')
			send_line(sock, ppid, line);
	}
	free(line);
	usrsctp_shutdown(sock, SHUT_WR);
	return pthread_join(printer, NULL);
}
