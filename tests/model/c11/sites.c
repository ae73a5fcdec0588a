#include "tests/model/c11/sites.h"

#include <string.h>

/* The linker marks the ends of the section that atomics.h fills. */
extern site_record *const section_start[] __asm__("__start_atomic_sites");
extern site_record *const section_end[] __asm__("__stop_atomic_sites");

static site_record *pending_caller;
static uint64_t scenario_bit;

static bool same_site(const site *a, const site *b)
{
    return a->line == b->line && !strcmp(a->function, b->function) && !strcmp(a->name, b->name);
}

int sites_list(site_record **sites, int capacity)
{
    int count = 0;
    for (site_record *const *entry = section_start; entry != section_end; entry++) {
        int index = 0;
        while (index < count && !same_site(&sites[index]->at, &(*entry)->at))
            index++;
        if (index == capacity)
            return -1;
        if (index == count)
            sites[count++] = *entry;
        (*entry)->original = sites[index];
    }
    return count;
}

void sites_begin_scenario(int number)
{
    scenario_bit = UINT64_C(1) << number;
}

void site_call(site_record *caller)
{
    pending_caller = caller->original;
}

uint32_t site_run(site_record *record, const volatile void *word, size_t bytes, uint32_t operand)
{
    site_record *caller = pending_caller;
    pending_caller = NULL;
    record = record->original;
    record->scenarios |= scenario_bit;
    REQUIRE(bytes == sizeof(uint32_t));
    if (!caller)
        return checker_atomic(&record->at, record->order_in_use, word, operand);
    caller->scenarios |= scenario_bit;
    if (caller->at.order == CALLEES_ORDER)
        caller->at.order = caller->order_in_use = record->at.order;
    uint32_t value = checker_atomic(&caller->at, caller->order_in_use, word, operand);
    if (caller->at.kind == STORE)
        checker_require_store_order(&caller->at, word);
    return value;
}
