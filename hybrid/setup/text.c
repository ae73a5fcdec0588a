#include "hybrid/setup/text.h"

#include <limits.h>
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool ls_parse_count(const char *text, int *count)
{
    if (!*text || text[strspn(text, "0123456789")])
        return false;
    long long value = strtoll(text, NULL, 10);
    if (value > INT_MAX)
        return false;
    *count = (int)value;
    return true;
}

bool ls_parse_amount(const char *text, double *amount)
{
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    if (!plain)
        return false;
    char *end;
    *amount = strtod_l(text, &end, plain);
    freelocale(plain);
    return end != text && !*end && isfinite(*amount) && *amount >= 0;
}

char *ls_trim(char *text)
{
    static const char space[] = " \t\r\n";
    text += strspn(text, space);
    size_t length = strlen(text);
    while (length > 0 && strchr(space, text[length - 1]))
        text[--length] = '\0';
    return text;
}

uint64_t ls_hash(uint64_t hash, const void *data, size_t bytes)
{
    for (const unsigned char *byte = data; bytes > 0; byte++, bytes--)
        hash = (hash ^ *byte) * UINT64_C(0x100000001b3);
    return hash;
}

int ls_short_host_length(const char *host)
{
    bool is_address = !host[strspn(host, "0123456789.")];
    return (int)strcspn(host, is_address ? "" : ".");
}
