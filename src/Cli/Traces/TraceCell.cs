using System.Globalization;

namespace EdgeFeedback.Cli;

internal enum CellKind
{
    Number,
    Gap,
    Text,
}

/// <summary>One cell of a trace, read as people and their spreadsheets write numbers.</summary>
/// <param name="Kind">What it holds.</param>
/// <param name="Value">The number, which may be infinite.</param>
/// <param name="DecimalMark">The point or comma in the number, or zero.</param>
/// <param name="SaysDb">Whether the number was followed by dB or dBm.</param>
internal readonly record struct TraceCell(CellKind Kind, double Value = 0, char DecimalMark = '\0', bool SaysDb = false)
{
    private const int LongestNumber = 80;

    /// <summary>
    /// Loggers write -999 and the like for no reading. Taken as dB, it would say that nothing reaches the primary user.
    /// </summary>
    public bool IsMissingMark => Value is <= -999 and > double.NegativeInfinity;

    /// <summary>The cell without its quotes, its padding, or the apostrophe by which a spreadsheet marks text.</summary>
    public static ReadOnlySpan<char> Bare(ReadOnlySpan<char> cell) => cell.Trim().Trim("\"'\uFEFF\u200B").Trim();

    public static TraceCell Read(ReadOnlySpan<char> cell)
    {
        cell = Bare(cell);
        if (cell.Length > LongestNumber)
        {
            return new TraceCell(CellKind.Text);
        }

        Span<char> plain = stackalloc char[cell.Length];
        char mark = '\0';
        for (int at = 0; at < cell.Length; at++)
        {
            char letter = cell[at];
            mark = letter is '.' or ',' ? letter : mark;
            plain[at] = letter switch
            {
                ',' => '.',
                '\u2212' or (>= '\u2010' and <= '\u2014') => '-',
                _ => char.ToLowerInvariant(letter),
            };
        }

        if (plain is "" or "-" or "--" or "?" or "nan" or "-nan" or "na" or "n/a" or "#n/a" or "null" or "none")
        {
            return new TraceCell(CellKind.Gap);
        }

        int unitLength = plain.EndsWith("dbm") ? 3 : plain.EndsWith("db") ? 2 : 0;
        ReadOnlySpan<char> digits = plain[..^unitLength].TrimEnd();
        double value = digits switch
        {
            "-inf" or "-∞" => double.NegativeInfinity,
            "inf" or "+inf" or "∞" => double.PositiveInfinity,
            _ => double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out double parsed)
                ? parsed
                : double.NaN,
        };
        return double.IsNaN(value) ? new TraceCell(CellKind.Text) : new TraceCell(CellKind.Number, value, mark, unitLength > 0);
    }
}
