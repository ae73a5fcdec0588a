/* The guarantees of the serial section and the reduction, among threads or ranks. */
#include "tests/common/forms.h"

/* Enough to cross the roll-over of the plain episodes and of the serial ones. */
enum { STEPS = 24 };

enum { BEFORE_SECTION, IN_SECTION, BEFORE_BARRIER };

static int pass_serial_section(const participant *who, int stamp, bool slowly)
{
    int first = who->self - who->thread;
    int(*notes)[MOST_PARTICIPANTS] = who->shared->notes;
    notes[BEFORE_SECTION][who->self] = stamp;
    int faults = lockstep_serial_begin(who->barrier, who->thread) != 0;
    if (who->thread == 0) {
        for (int peer = first; peer < first + who->threads; peer++)
            faults += notes[BEFORE_SECTION][peer] != stamp;
        if (slowly)
            dawdle();
        notes[IN_SECTION][first] = stamp;
    }
    faults += lockstep_serial_end(who->barrier, who->thread) != 0;
    return faults + (notes[IN_SECTION][first] != stamp);
}

/* The lowest and the highest value belong to another participant at each index. */
static int64_t value_of(int self, int index, int count)
{
    return ((self + index) % count - 2) * INT64_C(1000000007) + index;
}

static int64_t expected_result(int op, int index, int count)
{
    int64_t result = value_of(0, index, count);
    for (int peer = 1; peer < count; peer++) {
        int64_t value = value_of(peer, index, count);
        if (op == LOCKSTEP_SUM)
            result += value;
        else if (op == LOCKSTEP_MIN ? value < result : value > result)
            result = value;
    }
    return result;
}

/* The values past the count must stay as they were. */
static int pass_reduction(const participant *who, int step)
{
    static const int ops[] = {LOCKSTEP_SUM, LOCKSTEP_MIN, LOCKSTEP_MAX};
    static const int counts[] = {1, LOCKSTEP_MOST_VALUES, 2, 13, 63};
    int op = ops[step % 3], count = counts[step % 5];
    bool real = step % 2;
    double reals[LOCKSTEP_MOST_VALUES];
    int64_t integers[LOCKSTEP_MOST_VALUES];
    for (int i = 0; i < LOCKSTEP_MOST_VALUES; i++) {
        integers[i] = value_of(who->self, i, who->count);
        reals[i] = (double)integers[i];
    }
    int faults = lockstep_allreduce(who->barrier, who->thread, real ? (void *)reals : integers,
                                    count, real ? LOCKSTEP_DOUBLE : LOCKSTEP_INT64, op) != 0;
    for (int i = 0; i < LOCKSTEP_MOST_VALUES; i++) {
        int64_t expected =
            i < count ? expected_result(op, i, who->count) : value_of(who->self, i, who->count);
        faults += real ? reals[i] != (double)expected : integers[i] != expected;
    }
    return faults;
}

int check_time_step(const participant *who)
{
    int faults = 0, sections = 0;
    for (int episode = 1; episode <= 2 * STEPS; episode++) {
        if (episode == 2 * who->self + 1)
            dawdle();
        for (int i = 0; episode % 3 == 1 && i < who->threads; i++)
            faults += pass_serial_section(who, ++sections, episode == 4);
        int *notes = who->shared->notes[BEFORE_BARRIER + episode % 2];
        notes[who->self] = episode;
        if (episode % 4 < 2)
            faults += pass_reduction(who, episode);
        else
            faults += lockstep_wait(who->barrier, who->thread) != 0;
        for (int peer = 0; peer < who->count; peer++)
            faults += notes[peer] != episode;
    }
    return faults;
}
