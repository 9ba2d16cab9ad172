using System.Globalization;
using System.Text;
using EdgeFeedback.Protocol;
using nietras.SeparatedValues;

namespace EdgeFeedback.Cli;

/// <summary>Where the gains stand in a trace file, worked out from its first lines.</summary>
/// <param name="Separator">What parts the cells; a space stands for any run of spaces.</param>
/// <param name="LinesAbove">The lines before the first row of data: titles, the header, a row of units.</param>
/// <param name="Header">The cells of the header, or none.</param>
/// <param name="Width">The cells in a full row.</param>
/// <param name="Columns">The position of each chosen column, from 0.</param>
internal sealed record TraceLayout(char Separator, int LinesAbove, string[] Header, int Width, int[] Columns)
{
    private const int LinesSearched = 1000;

    // The comma comes late, because a file parted by any of the others may hold decimal commas.
    private const string Separators = "\t;|, ";

    /// <summary>
    /// The cells in most rows of data. A writer may leave out empty cells at the end, so it can be under the width.
    /// </summary>
    public int UsualCells { get; private init; }

    /// <summary>Whether a row of units under the header gives a chosen column in dB.</summary>
    public bool UnitsSayDb { get; private init; }

    public static TraceLayout Find(string text, string[] wanted, string path)
    {
        List<string> lines = [];
        using var reader = new StringReader(text);
        while (lines.Count < LinesSearched && reader.ReadLine() is { } line)
        {
            lines.Add(line);
        }

        TraceLayout layout = Find(lines, wanted, path);
        IEnumerable<int> counts =
            lines.Skip(layout.LinesAbove).Where(IsFilled).Select(line => Split(line, layout.Separator).Length);
        int usualCells = counts.DefaultIfEmpty().CountBy(cells => cells).MaxBy(pair => (pair.Value, -pair.Key)).Key;
        return layout with { UsualCells = usualCells };
    }

    /// <summary>Sep keeps the quotes, so that the reader can tell a quoted cell from a stray quote.</summary>
    public static SepReaderOptions ReaderOptions(char separator) =>
        new(new Sep(separator == ' ' ? '\t' : separator)) { HasHeader = false, DisableColCountCheck = true };

    /// <summary>Columns aligned with spaces, as tab-separated ones.</summary>
    public static string Tabbed(string line) => string.Join('\t', line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries));

    public string NameOf(int position) =>
        position < Header.Length && Header[position].Length > 0 ? $"column '{Header[position]}'" : $"column {position + 1}";

    private static bool IsFilled(string line) => line.Trim() is not ("" or ['#', ..]);

    private static TraceLayout Find(List<string> lines, string[] wanted, string path)
    {
        string[] filled = [.. lines.Where(IsFilled).Select(OutsideQuotes)];
        if (filled.Length == 0)
        {
            throw new BadInputException($"{path} is empty. A trace needs a row of gains for each instant.");
        }

        int Holding(char separator) => filled.Count(line => line.Contains(separator));

        // In "-78,4 -68,1" spaces part the cells: a comma could not leave two numbers in one.
        bool commasAreDecimal = filled.All(line => Split(line, ' ') is { Length: > 1 } cells
            && cells.All(cell => cell is not ([',', ..] or [.., ',']) && TraceCell.Read(cell).Kind == CellKind.Number));
        char[] likely = [.. Separators.Where(separator =>
            separator == ' ' || (2 * Holding(separator) >= filled.Length && !(separator == ',' && commasAreDecimal)))];
        if (wanted.All(name => Position(name) is not null))
        {
            return ByNumber(lines, likely[0], wanted, path);
        }

        return likely.Concat(Separators).Select(separator => ByName(lines, separator, wanted, path))
            .FirstOrDefault(found => found is not null)
            ?? throw Missing(lines, likely[0], wanted, path);
    }

    private static TraceLayout? ByName(List<string> lines, char separator, string[] wanted, string path)
    {
        for (int at = 0; at < lines.Count; at++)
        {
            // NumPy writes the header as a comment.
            string[] header = Split(lines[at].TrimStart('#', '%'), separator);
            if (!wanted.All(name => Position(name) is not null || header.Any(cell => SameName(cell, name))))
            {
                continue;
            }

            int[] columns = [.. wanted.Select(name => Position(name) ?? Only(header, name, path))];
            string[] next = at + 1 < lines.Count ? Split(lines[at + 1], separator) : [];
            bool unitsFollow = columns.All(column => KindAt(next, column) == CellKind.Text && !next[column].Any(char.IsDigit));
            return new TraceLayout(separator, at + (unitsFollow ? 2 : 1), header, header.Length, columns).Checked(path) with
            {
                UnitsSayDb = unitsFollow
                    && columns.Any(column => next[column].Contains("db", StringComparison.OrdinalIgnoreCase)),
            };
        }

        return null;
    }

    private static TraceLayout ByNumber(List<string> lines, char separator, string[] wanted, string path)
    {
        int[] columns = [.. wanted.Select(name => Position(name)!.Value)];
        string[][] rows = [.. lines.Select(line => line.TrimStart().StartsWith('#') ? [] : Split(line, separator))];
        int width = rows.Where(row => row.Length > 0).CountBy(row => row.Length).MaxBy(pair => (pair.Value, pair.Key)).Key;
        new TraceLayout(separator, 0, [], width, columns).Checked(path);

        // Data starts below the last line of words that comes before the first whole row of numbers.
        int whole = Array.FindIndex(rows, row => columns.All(column => KindAt(row, column) == CellKind.Number));
        int above = Array.FindLastIndex(
            rows, whole < 0 ? 0 : whole, row => columns.Any(column => KindAt(row, column) == CellKind.Text));
        if (above >= 0 && rows[above].Length == width && columns.Any(column => KindAt(rows[above], column) == CellKind.Number))
        {
            // Numbers beside words are a damaged row, not a header: the reader will name the cell.
            above--;
        }

        if (above < 0 && whole >= 0
            && rows[whole].SkipWhile(cell => cell == "").Select((cell, at) => cell == $"{at}").All(same => same))
        {
            throw new BadInputException(
                $"{path}, line {whole + 1}: '{lines[whole]}' could be gains or column numbers. "
                + "Put a header of names in its place or above it.");
        }

        return new TraceLayout(
            separator, above + 1, above >= 0 && rows[above].Length == width ? rows[above] : [], width, columns);
    }

    private TraceLayout Checked(string path) => Columns.Min() >= 0 && Columns.Max() < Width
        ? this
        : throw new BadInputException($"{path} has {Format.Count(Width, "column")}, numbered from 1: there is no column "
            + $"{(Columns.Min() < 0 ? 0 : Columns.Max() + 1)}. Check --g0-columns and --g1-columns.");

    private static int Only(string[] header, string name, string path)
    {
        int[] alike = [.. Enumerable.Range(0, header.Length).Where(at => SameName(header[at], name))];
        int[] found = alike.Length == 1 ? alike : [.. alike.Where(at => header[at] == name)];
        return found.Length == 1
            ? found[0]
            : throw new BadInputException(
                $"{path} has more than one column named '{name}'. "
                + $"Choose by number: {string.Join(" or ", alike.Select(at => at + 1))}.");
    }

    private static BadInputException Missing(List<string> lines, char separator, string[] wanted, string path)
    {
        string[][] above = [.. lines.Select(line => Split(line, separator))
            .TakeWhile(row => row.Count(cell => TraceCell.Read(cell).Kind == CellKind.Number) < 2)];

        // A title can have as many cells as the header, and so can a row of units. Of equals, the one nearest the data wins.
        string[] header = above.Reverse().Select(row => Array.FindAll(row, cell => cell.Length > 0)).MaxBy(row => (
            row.Count(cell => wanted.Any(name => SameName(cell, name))),
            row is [[not '#', ..], ..],
            row.Distinct().Count())) ?? [];
        string name =
            wanted.FirstOrDefault(name => Position(name) is null && !header.Any(cell => SameName(cell, name))) ?? wanted[0];
        string names = Terminal.Printable(string.Join(", ", header));
        names = names.Length > 200 ? $"{names[..200]}.." : names;
        return new BadInputException(header.Length == 0
            ? $"{path} has no header, so no column '{name}'. Give --g0-columns and --g1-columns as numbers, counted from 1."
            : $"{path} has no column '{name}'. Choose --g0-columns and --g1-columns from: {names}.");
    }

    private static string[] Split(string line, char separator)
    {
        using SepReader reader = ReaderOptions(separator).FromText(separator == ' ' ? Tabbed(line) : line);
        string[] cells = new string[line.Trim().Length > 0 && reader.MoveNext() ? reader.Current.ColCount : 0];
        for (int at = 0; at < cells.Length; at++)
        {
            cells[at] = TraceCell.Bare(reader.Current[at].Span).ToString();
        }

        return cells;
    }

    private static string OutsideQuotes(string line) => string.Concat(line.Split('"').Where((_, part) => part % 2 == 0));

    private static CellKind KindAt(string[] row, int column) =>
        column >= 0 && column < row.Length ? TraceCell.Read(row[column]).Kind : CellKind.Gap;

    private static int? Position(string name) =>
        int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number - 1 : null;

    private static bool SameName(string cell, string name) => Plain(cell).Equals(Plain(name), StringComparison.OrdinalIgnoreCase);

    private static string Plain(string name) => name.Replace('\u00A0', ' ').Normalize(NormalizationForm.FormC);
}
