using System.Text;
using EdgeFeedback.Protocol;
using nietras.SeparatedValues;

namespace EdgeFeedback.Cli;

/// <summary>Reads the gains of a CSV or TSV file. What it cannot read for certain, it refuses by line and column.</summary>
internal sealed class TraceReader
{
    public const int MaxMebibytes = 256;

    /// <summary>Rows times chosen columns: 400 MB of gains.</summary>
    public const int MaxGains = 50_000_000;

    private const double LargestDb = 250;

    private readonly string _path;
    private readonly TraceLayout _layout;
    private readonly GainUnit? _unit;
    private readonly List<double>[] _columns;
    private readonly double[] _row;
    private int _line;
    private int _skippedRows;
    private char _decimalMark;
    private bool _commaIsDecimal;

    private TraceReader(string path, TraceLayout layout, GainUnit? unit)
    {
        _path = path;
        _layout = layout;
        _unit = unit;
        _line = layout.LinesAbove + 1;
        _columns = Array.ConvertAll(layout.Columns, _ => new List<double>());
        _row = new double[_columns.Length];
    }

    /// <summary>Columns are names, or numbers from 1. With no unit, the file is read only if it can be nothing but dB.</summary>
    public static TraceFile Read(string path, string[] g0Columns, string[] g1Columns, GainUnit? unit) =>
        Parse(TextFile.Read(path, "trace", MaxMebibytes), path, g0Columns, g1Columns, unit);

    public static TraceFile Parse(string text, string path, string[] g0Columns, string[] g1Columns, GainUnit? unit)
    {
        var reader = new TraceReader(path, TraceLayout.Find(text, [.. g0Columns, .. g1Columns], path), unit);
        reader.ReadRows(text);
        double[][] gains = reader.LinearGains();
        return new TraceFile(new ChannelTrace(gains[..g0Columns.Length], gains[g0Columns.Length..]), reader._skippedRows);
    }

    private void ReadRows(string text)
    {
        using StringReader body = Body(text);
        using SepReader rows = TraceLayout.ReaderOptions(_layout.Separator).From(body);
        try
        {
            foreach (SepReader.Row row in rows)
            {
                // Counted here, because Sep misnumbers the first row of a table that has no header.
                int innerBreaks = Math.Max(row.Span.Count('\n'), row.Span.Count('\r'));
                if (innerBreaks > 0)
                {
                    CheckQuotes(row);
                }

                ReadRow(row);
                _line += 1 + innerBreaks;
            }
        }
        catch (NotSupportedException error)
        {
            throw new BadInputException($"{_path}, line {_line}: the row never ends. Look for an unclosed quote.", error);
        }
    }

    private StringReader Body(string text)
    {
        var lines = new StringReader(text);
        for (int skipped = 0; skipped < _layout.LinesAbove; skipped++)
        {
            lines.ReadLine();
        }

        if (_layout.Separator != ' ')
        {
            return lines;
        }

        var tabbed = new StringBuilder();
        while (lines.ReadLine() is { } line)
        {
            tabbed.Append(TraceLayout.Tabbed(line)).Append('\n');
        }

        return new StringReader(tabbed.ToString());
    }

    private void ReadRow(SepReader.Row row)
    {
        int filled = row.ColCount;
        while (filled > 0 && TraceCell.Bare(row[filled - 1].Span).IsEmpty)
        {
            filled--;
        }

        ReadOnlySpan<char> first = TraceCell.Bare(row[0].Span);
        if (filled == 0 || IsComment(first, row.ColCount) || RepeatsHeader(row))
        {
            return;
        }

        if (filled > _layout.Width)
        {
            throw Refusal($"{filled} cells, where the table has {_layout.Width} columns. "
                + "If these are decimal commas, save the file with semicolons or with decimal points.");
        }

        if (IsSummary(first))
        {
            throw Refusal($"'{first}' looks like a summary, not a measurement. Delete that row.");
        }

        // The cells of a short row could belong to any column. Between spaces, even an empty cell makes a row short.
        bool whole = _layout.Separator == ' '
            ? filled == _layout.Width
            : row.ColCount >= Math.Min(_layout.UsualCells, _layout.Width);
        for (int chosen = 0; chosen < _row.Length; chosen++)
        {
            int position = _layout.Columns[chosen];
            _row[chosen] = position < filled ? Value(row[position].Span, position) : double.NaN;
            whole &= !double.IsNaN(_row[chosen]);
        }

        if (!whole)
        {
            _skippedRows++;
            return;
        }

        if (_columns[0].Count >= MaxGains / _row.Length)
        {
            throw Refusal($"a trace may hold {Format.Count(MaxGains)} gains (rows times chosen columns). Use a part of it.");
        }

        for (int chosen = 0; chosen < _row.Length; chosen++)
        {
            _columns[chosen].Add(_row[chosen]);
        }
    }

    // A stray quote, as in 5" whip, would otherwise swallow the rows up to the next one.
    private void CheckQuotes(SepReader.Row row)
    {
        for (int at = 0; at < row.ColCount; at++)
        {
            if (row[at].Span.ContainsAny('\n', '\r') && row[at].Span.Trim() is not ['"', .., '"'])
            {
                throw Refusal("a quote is opened and not closed. Remove it, or quote the whole cell.");
            }
        }
    }

    // A whole row may also start with '#': "#N/A", or a run called "#3".
    private bool IsComment(ReadOnlySpan<char> first, int cells) =>
        first is ['#', ..] && (cells != _layout.Width || first is [_] or [_, ' ', ..]);

    // Logs that were joined end to end repeat it.
    private bool RepeatsHeader(SepReader.Row row)
    {
        int position = _layout.Columns[0];
        return position < Math.Min(row.ColCount, _layout.Header.Length)
            && _layout.Header[position].Length > 0
            && TraceCell.Bare(row[position].Span).SequenceEqual(_layout.Header[position]);
    }

    private static bool IsSummary(ReadOnlySpan<char> first) =>
        first is [>= 'A', ..] && first.Length <= 12 && first.TrimEnd(':').ToString().ToLowerInvariant()
            is "total" or "totals" or "grand total" or "subtotal" or "sum"
            or "mean" or "average" or "median" or "min" or "max" or "count";

    /// <summary>The number as written, or NaN for a gap.</summary>
    private double Value(ReadOnlySpan<char> text, int position)
    {
        TraceCell cell = TraceCell.Read(text);
        if (cell.Kind == CellKind.Gap)
        {
            return double.NaN;
        }

        if (Fault(cell) is { } fault)
        {
            text = TraceCell.Bare(text);
            throw Refusal($"'{text[..Math.Min(text.Length, 40)]}' in {_layout.NameOf(position)} {fault}");
        }

        _decimalMark = cell.DecimalMark == '\0' ? _decimalMark : cell.DecimalMark;
        if (cell.DecimalMark == ',' && !_commaIsDecimal)
        {
            _commaIsDecimal = _layout.Separator == ';' || cell.Value < 1 || TraceCell.Bare(text) is not [.., ',', _, _, _];
        }

        return cell.Value;
    }

    private string? Fault(TraceCell cell) => cell switch
    {
        { Kind: CellKind.Text } => "is not a number. Correct it, or empty the cell to skip the row.",
        { DecimalMark: not '\0' } when _decimalMark != '\0' && cell.DecimalMark != _decimalMark =>
            "mixes decimal points and commas with the cells before it. Use one kind, and no thousands separators.",
        { Value: < 0 } or { SaysDb: true } when _unit == GainUnit.Linear =>
            "cannot be a linear power gain, which is never negative. These look like dB: use --trace-unit db.",
        { Value: > 1e25 } => "is too large for a gain. Correct it, or empty the cell to skip the row.",
        { IsMissingMark: true } =>
            "looks like a mark for a missing reading. Empty the cell to skip the row, or write -inf for no gain.",
        { Value: > LargestDb } when _unit == GainUnit.Db =>
            "is too large for a gain in dB. If the gains are linear, use --trace-unit linear.",
        _ => null,
    };

    private double[][] LinearGains()
    {
        if (_columns[0].Count == 0)
        {
            throw new BadInputException($"{_path} has no usable rows: "
                + (_skippedRows == 0 ? "nothing follows its header." : "every row has a gap in one of the chosen columns."));
        }

        if (_unit is null
            && !_columns.All(column => 2 * column.Count(value => value < 0) > column.Count && column.Max() <= LargestDb))
        {
            throw new BadInputException(
                $"{_path} could hold dB or linear gains. Say which, with --trace-unit db or --trace-unit linear.");
        }

        if (_unit == GainUnit.Linear && _layout.UnitsSayDb)
        {
            throw new BadInputException($"{_path}: its row of units says dB. Use --trace-unit db.");
        }

        if (_unit == GainUnit.Linear && _decimalMark == ',' && !_commaIsDecimal)
        {
            throw new BadInputException(
                $"{_path}: its commas, as in 1,234, could mark decimals or thousands. "
                + "Save it with decimal points and no grouping.");
        }

        double[][] gains = Array.ConvertAll(_columns, column => column.ToArray());
        foreach (double[] column in _unit == GainUnit.Linear ? [] : gains)
        {
            for (int row = 0; row < column.Length; row++)
            {
                column[row] = Decibels.ToLinear(column[row]);
            }
        }

        return gains;
    }

    private BadInputException Refusal(string cause) => new(Terminal.Printable($"{_path}, line {_line}: {cause}"));
}
