#include "diagnosis/stacks/printable.h"

#include <stdbool.h>
#include <stdint.h>

/* The bytes in the UTF-8 character at the start of the text, or 0 if it is not fit to print. */
static int printable_length(const unsigned char *text)
{
    if (*text < 0xc0)
        return *text >= ' ' && *text <= '~';
    int length = *text < 0xe0 ? 2 : *text < 0xf0 ? 3 : 4;
    uint32_t code = *text & (0xffU >> length);
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    /* Lower codes are control characters, or have a shorter encoding. */
    static const uint32_t lowest[] = {[2] = 0xa0, [3] = 0x800, [4] = 0x10000};
    bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
    bool breaks_or_reverses_line =
        (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    bool is_valid = code >= lowest[length] && code <= 0x10ffff && !is_surrogate;
    return is_valid && !breaks_or_reverses_line ? length : 0;
}

void ls_write_printable(FILE *out, const char *text)
{
    const unsigned char *rest = (const unsigned char *)text;
    while (*rest) {
        size_t bytes = 0;
        for (int length; (length = printable_length(rest + bytes));)
            bytes += (size_t)length;
        fwrite(rest, 1, bytes, out);
        rest += bytes;
        if (*rest)
            fprintf(out, "\\x%02x", *rest++);
    }
}
