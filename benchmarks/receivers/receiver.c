/* The least that a receiver can do with the node's frames: check, decode, look up, send the vector on. It has no expiry,
 * no backlog rule and no replies, so it is a floor for the node rather than a rival. Run by benchmarks/compare.py.
 *
 *   receiver TABLE udp DESCRIPTOR OUTPUT_PORT | receiver TABLE serial DEVICE OUTPUT_PORT | receiver TABLE decode
 *
 * TABLE holds the 21 context bytes before the epoch, and then 4 x 16 float32 levels. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MAX_BANDS = 256, CONTEXT = 29, BATCH = 1024, BATCHES = 200 };

/* Not constants: like the node, the receiver learns the codebook's shape when it runs. */
int bands = 4, bits = 4, packed_bytes = 2;
float levels[MAX_BANDS][16], power[MAX_BANDS];

static uint8_t context[CONTEXT];
static uint16_t table[256], context_crc;
static int64_t next_sequence, epoch = -1;

static uint16_t crc16(uint16_t crc, const uint8_t *bytes, int count)
{
    while (count--)
        crc = (uint16_t)(crc << 8) ^ table[(crc >> 8) ^ *bytes++];
    return crc;
}

static uint16_t start_of(int64_t sequence)
{
    if (sequence >> 15 != epoch) {
        epoch = sequence >> 15;
        for (int at = 0; at < 8; at++)
            context[CONTEXT - 1 - at] = (uint8_t)(epoch >> 8 * at);
        context_crc = crc16(0xFFFF, context, CONTEXT);
    }
    return context_crc;
}

__attribute__((noinline)) static int decode(const uint8_t *frame, int length)
{
    if (length != packed_bytes + 4 || frame[0] >= 0x80)
        return 0;
    int64_t sequence = next_sequence + (((frame[0] << 8 | frame[1]) - next_sequence) & 0x7FFF);
    if (crc16(start_of(sequence), frame, length - 2) != (frame[length - 2] << 8 | frame[length - 1]))
        return 0;
    next_sequence = sequence + 1;
    for (int band = 0, bit = 0; band < bands; band++, bit += bits) {
        uint32_t window;
        memcpy(&window, frame + 2 + bit / 8, 4);
        power[band] = levels[band][window >> bit % 8 & ((1u << bits) - 1)];
    }
    return 1;
}

static int unstuff(uint8_t *line, int length)
{
    int out = 0;
    for (int in = 0; in < length;) {
        int lead = line[in++];
        for (int left = lead - 1; left > 0 && in < length; left--)
            line[out++] = line[in++];
        if (lead < 255 && in < length)
            line[out++] = 0;
    }
    return out;
}

static void serve_serial(int port, int output)
{
    uint8_t block[4096], line[2048];
    int length = 0;
    for (ssize_t count; (count = read(port, block, sizeof block)) > 0;)
        for (ssize_t at = 0; at < count; at++) {
            if (block[at] != 0 && length < 1400) {
                line[length++] = block[at];
                continue;
            }
            if (decode(line, unstuff(line, length)))
                send(output, power, sizeof(float) * bands, 0);
            length = 0;
        }
}

static void serve_udp(int port, int output)
{
    uint8_t frame[2048];
    for (ssize_t length; (length = recv(port, frame, 1400, 0)) >= 0;)
        if (decode(frame, (int)length))
            send(output, power, sizeof(float) * bands, 0);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* As edgefeedback-node --measure-decode does it: the median of 200 batches of 1,024 fresh frames, after a warm-up. */
static int time_decode(void)
{
    static uint8_t frames[BATCH + 1][6];
    double ns[BATCHES];
    for (int64_t batch = 0; batch < 50 * BATCHES; batch++) {
        for (int at = 0; at < BATCH; at++) {
            int64_t sequence = batch * BATCH + at;
            uint8_t *frame = frames[at];
            frame[0] = sequence >> 8 & 0x7F, frame[1] = (uint8_t)sequence, frame[2] = (uint8_t)rand(), frame[3] = (uint8_t)rand();
            uint16_t crc = crc16(start_of(sequence), frame, 4);
            frame[4] = crc >> 8, frame[5] = (uint8_t)crc;
        }
        struct timespec start, end;
        int applied = 0;
        clock_gettime(CLOCK_MONOTONIC, &start);
        for (int at = 0; at < BATCH; at++)
            applied += decode(frames[at], 6);
        clock_gettime(CLOCK_MONOTONIC, &end);
        if (applied != BATCH)
            return 1;
        ns[batch % BATCHES] = ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / BATCH;
    }
    qsort(ns, BATCHES, sizeof ns[0], ascending);
    printf("{ \"decode_batch_ns\": %.2f }\n", ns[BATCHES / 2]);
    return 0;
}

int main(int argc, char **argv)
{
    FILE *file = argc > 2 ? fopen(argv[1], "rb") : NULL;
    if (!file || fread(context, CONTEXT - 8, 1, file) != 1 || fread(levels, sizeof levels[0], bands, file) != (size_t)bands)
        return 2;
    for (int value = 0; value < 256; value++) {
        table[value] = (uint16_t)(value << 8);
        for (int bit = 0; bit < 8; bit++)
            table[value] = (uint16_t)(table[value] << 1) ^ (table[value] & 0x8000 ? 0x1021 : 0);
    }
    if (argc < 5)
        return time_decode();

    struct sockaddr_in sink = { .sin_family = AF_INET, .sin_port = htons(atoi(argv[4])), .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
    int output = socket(AF_INET, SOCK_DGRAM, 0);
    if (connect(output, (struct sockaddr *)&sink, sizeof sink) != 0)
        return 1;
    if (strcmp(argv[2], "udp") == 0)
        serve_udp(atoi(argv[3]), output);
    else
        serve_serial(open(argv[3], O_RDWR | O_NOCTTY), output);
    return 0;
}
