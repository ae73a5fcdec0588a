#include "shm_layer/gate.h"

void ls_gate_open(ls_gate *gate, const ls_room *room, int lane, int self, ls_gate_style style,
                  ls_schedule schedule)
{
    *gate = (ls_gate){.protocol = room->plan.protocols[lane],
                      .style = style,
                      .announced = ls_room_announced(room, self, lane),
                      .release = room->releases[lane]};
    void *memory = room->protocol_memory[lane];
    gate->style.relays = false;
    if (gate->protocol == LS_PROTOCOL_FLAGS) {
        if (style.role != LS_GATE_TOP)
            ls_schedule_keep_arrival(&schedule);
        gate->flags = ls_flags_open(memory, self, room->plan.participants, schedule);
        return;
    }
    ls_schedule_free(&schedule);
    if (gate->protocol == LS_PROTOCOL_COUNTER) {
        gate->counter = ls_counter_open(memory, self, room->plan.participants);
    } else {
        gate->tally = ls_tally_open(memory, room->shape, self);
        bool deep = room->shape->vertex_count > room->plan.participants + 1;
        gate->style.relays = style.relays && deep;
        gate->one_line = style.role == LS_GATE_TOP && !deep;
    }
}

void ls_gate_close(ls_gate *gate)
{
    if (gate->protocol == LS_PROTOCOL_FLAGS)
        ls_schedule_free(&gate->flags.schedule);
}

static void ring_for_arrival(const ls_gate *gate)
{
    ls_bell_ring(&gate->style.bells->arrival);
}

static bool advance_flags(ls_gate *gate, ls_episode episode)
{
    bool signalled = false;
    bool finished = ls_flags_advance(&gate->flags, episode, &signalled);
    if (signalled)
        ring_for_arrival(gate);
    return finished;
}

void ls_gate_ring_if_last(const ls_gate *gate, ls_episode episode)
{
    if (ls_tally_arrived_last(&gate->tally, episode))
        ring_for_arrival(gate);
}

bool ls_gate_arrive_in_full(ls_gate *gate, ls_episode episode, bool tell_if_last)
{
    bool last = false;
    if (gate->protocol == LS_PROTOCOL_TALLY) {
        ls_tally_arrive(&gate->tally, episode);
        if (tell_if_last || ls_gate_may_have_sleepers(gate))
            last = ls_tally_arrived_last(&gate->tally, episode);
    } else if (gate->protocol == LS_PROTOCOL_COUNTER) {
        last = ls_counter_arrive(&gate->counter, episode);
    } else {
        advance_flags(gate, episode);
    }
    atomic_store_explicit(gate->announced, episode, memory_order_relaxed);
    if (last)
        ring_for_arrival(gate);
    return last;
}

static void relay(const ls_gate *gate, ls_episode episode)
{
    if (!gate->style.relays || gate->tally.stop == gate->tally.first_counter)
        return;
    ls_tally_relay(&gate->tally, episode);
    if (gate->style.role == LS_GATE_TOP)
        ring_for_arrival(gate);
    else
        ls_bell_ring_surely(&gate->style.bells->release);
}

static bool poll_tally(const ls_gate *gate, ls_episode episode)
{
    const ls_tally *tally = &gate->tally;
    if (gate->style.role == LS_GATE_AGENT)
        return ls_tally_complete(tally, episode);
    bool passed;
    if (gate->style.relays && tally->stop != tally->root)
        passed = ls_word_reached(ls_tally_wake_up(tally, tally->stop), episode);
    else if (gate->style.role == LS_GATE_FOLLOWER)
        passed = ls_word_reached(gate->release, episode);
    else
        passed = ls_tally_complete(tally, episode);
    if (passed)
        relay(gate, episode);
    return passed;
}

ls_outcome ls_gate_poll_in_full(ls_gate *gate, ls_episode episode)
{
    bool follows = gate->style.role == LS_GATE_FOLLOWER;
    bool passed;
    if (gate->protocol == LS_PROTOCOL_TALLY)
        passed = poll_tally(gate, episode);
    else if (gate->protocol == LS_PROTOCOL_FLAGS && !advance_flags(gate, episode))
        return LS_AWAITS_ARRIVAL;
    else if (follows)
        passed = ls_word_reached(gate->release, episode);
    else
        passed =
            gate->protocol == LS_PROTOCOL_FLAGS || ls_counter_complete(&gate->counter, episode);
    if (passed)
        return LS_DONE;
    return follows ? LS_AWAITS_RELEASE : LS_AWAITS_ARRIVAL;
}

void ls_gate_release(ls_gate *gate, ls_episode episode)
{
    ls_word_publish(gate->release, episode);
    ls_bell_ring_surely(&gate->style.bells->release);
    relay(gate, episode);
}
