/* A train's controller in C, connected to `railglide serve --encoding json`.
 * docs/tutorials/controller.md says how to build and run it. */

#define _POSIX_C_SOURCE 200809L

#include <cjson/cJSON.h>
#include <math.h>
#include <mosquitto.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define CYCLE_S 0.1
#define FULL_BRAKE (-1.0)

/* ---- A stand-in for the train of shuttle.yaml. Put your own sensors and drive here. ---- */

#define MARK_M 900.0
#define FULL_FORCE_MS2 1.0
#define RESISTANCE_MS2 0.02
#define DEAD_TIME_CYCLES 4
#define LAG_S 0.4
#define STEPS_PER_CYCLE 20

struct train {
    double position_m, speed_ms, effort;
    double delayed[DEAD_TIME_CYCLES]; /* oldest first */
};

static void drive_for_a_cycle(struct train *train, double effort)
{
    const double step_s = CYCLE_S / STEPS_PER_CYCLE, due = train->delayed[0];
    memmove(train->delayed, train->delayed + 1, (DEAD_TIME_CYCLES - 1) * sizeof(double));
    train->delayed[DEAD_TIME_CYCLES - 1] = effort;
    for (int i = 0; i < STEPS_PER_CYCLE; i++) {
        train->effort += (due - train->effort) * step_s / LAG_S;
        double acceleration = train->effort * FULL_FORCE_MS2 - RESISTANCE_MS2;
        train->speed_ms = fmax(train->speed_ms + acceleration * step_s, 0.0);
        train->position_m += train->speed_ms * step_s;
    }
}

/* ---- The controller ---- */

struct link {
    struct mosquitto *client;
    const char *train_id;
    double seq, effort, valid_until; /* of the newest command; all 0 until the first */
};

static double seconds_on(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void sleep_until(double monotonic_s)
{
    struct timespec end = {(time_t)monotonic_s, (long)(fmod(monotonic_s, 1.0) * 1e9)};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL);
}

static const char *topic_of(const struct link *link, const char *name)
{
    static char topic[320];
    snprintf(topic, sizeof topic, "railglide/v1/%s/%s", link->train_id, name);
    return topic;
}

static void on_connect(struct mosquitto *client, void *link, int refused)
{
    if (!refused)
        mosquitto_subscribe(client, NULL, topic_of(link, "command"), 0);
}

/* NaN for a field that is missing or not a number. */
static double number_in(const cJSON *map, const char *name)
{
    const cJSON *field = cJSON_GetObjectItemCaseSensitive(map, name);
    return cJSON_IsNumber(field) ? field->valuedouble : NAN;
}

static void on_command(struct mosquitto *client, void *data, const struct mosquitto_message *raw)
{
    (void)client;
    struct link *link = data;
    cJSON *map = cJSON_ParseWithLength(raw->payload, (size_t)raw->payloadlen);
    double seq = number_in(map, "seq"), effort = number_in(map, "effort");
    double valid_until = number_in(map, "valid_until");
    cJSON_Delete(map);
    /* Of two commands with one seq the later counts. NaN fails each of these tests. */
    if (seq >= link->seq && fabs(effort) <= 1.0 && isfinite(valid_until)) {
        link->seq = seq;
        link->effort = effort;
        link->valid_until = valid_until;
    }
}

static void publish(struct link *link, const char *name, const char *json, bool retained)
{
    mosquitto_publish(link->client, NULL, topic_of(link, name), (int)strlen(json), json,
                      retained ? 1 : 0, retained);
}

/* Send a state, and wait for its command until the cycle ends. */
static void exchange(struct link *link, const struct train *train, double time, double cycle_end)
{
    char json[200];
    double seq = floor(seconds_on(CLOCK_REALTIME) * 1e6); /* it rises across restarts too */
    snprintf(json, sizeof json, "{\"seq\":%.0f,\"time\":%.3f,\"position_m\":%.3f,\"speed_ms\":%.3f}",
             seq, time, train->position_m, train->speed_ms);
    publish(link, "state", json, false);
    while (link->seq < seq && seconds_on(CLOCK_MONOTONIC) < cycle_end) {
        if (mosquitto_loop(link->client, 5, 1) != MOSQ_ERR_SUCCESS) {
            mosquitto_reconnect_async(link->client);
            sleep_until(cycle_end);
        }
    }
}

/* On a railway the control centre sends this. */
static void send_journey(struct link *link, double departure)
{
    char json[200];
    snprintf(json, sizeof json,
             "{\"id\":\"example\",\"stops\":[{\"position_m\":0,\"departure\":%.1f},"
             "{\"position_m\":%.1f,\"arrival\":%.1f}]}",
             departure, MARK_M, departure + 75);
    publish(link, "journey", json, true);
}

int main(int argc, char **argv)
{
    if (argc < 4) {
        fprintf(stderr, "usage: %s HOST PORT TRAIN-ID [--fast]\n", argv[0]);
        return 2;
    }
    bool fast = argc > 4 && strcmp(argv[4], "--fast") == 0;
    struct link link = {.train_id = argv[3]};
    mosquitto_lib_init();
    link.client = mosquitto_new(NULL, true, &link);
    mosquitto_int_option(link.client, MOSQ_OPT_TCP_NODELAY, 1);
    mosquitto_connect_callback_set(link.client, on_connect);
    mosquitto_message_callback_set(link.client, on_command);
    if (mosquitto_connect(link.client, argv[1], atoi(argv[2]), 10) != MOSQ_ERR_SUCCESS) {
        fprintf(stderr, "cannot reach the broker at %s:%s\n", argv[1], argv[2]);
        return 2;
    }

    struct train train = {.effort = FULL_BRAKE};
    double time = seconds_on(CLOCK_REALTIME), departure = INFINITY;
    while (train.speed_ms > 0 || train.position_m < MARK_M - 0.3) {
        double cycle_end = seconds_on(CLOCK_MONOTONIC) + CYCLE_S;
        exchange(&link, &train, time, cycle_end);
        if (link.seq > 0 && isinf(departure)) { /* the service has answered for the first time */
            departure = time + 5;
            send_journey(&link, departure);
        }
        /* The one duty of every controller: with no valid command, brake. */
        time += CYCLE_S;
        drive_for_a_cycle(&train, time <= link.valid_until ? link.effort : FULL_BRAKE);
        if (!fast)
            sleep_until(cycle_end);
    }
    printf("Stopped %+.2f m from the mark after %.1f s\n", train.position_m - MARK_M,
           time - departure);

    for (int i = 0; i < 50; i++) { /* so that the service sees the stand */
        exchange(&link, &train, time, seconds_on(CLOCK_MONOTONIC) + CYCLE_S);
        time += CYCLE_S;
    }
    mosquitto_disconnect(link.client);
    mosquitto_destroy(link.client);
    mosquitto_lib_cleanup();
    return 0;
}
