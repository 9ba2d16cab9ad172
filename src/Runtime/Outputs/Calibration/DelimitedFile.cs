using System.Text;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>
/// Cuts a small table into cells, in whatever encoding and with whatever separator a spreadsheet or an editor saved it.
/// </summary>
internal static class DelimitedFile
{
    private static readonly string[] SpreadsheetErrors = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

    /// <summary>The rows that hold something, without comments, quotes, padding and trailing empty cells.</summary>
    public static List<Row> Read(string path)
    {
        string[] lines = TextFile.Read(path, "calibration table", maxMebibytes: 1).ReplaceLineEndings("\n").Split('\n');

        // Titles and notes may hold any punctuation; the separator is the one that most lines agree on.
        char separator = ' ';
        int mostLines = lines.Count(line => HoldsData(line) && line.Any(char.IsAsciiDigit)) / 2;
        foreach (char candidate in ";\t|,")
        {
            if (lines.Count(line => HoldsData(line) && line.Trim().Contains(candidate)) > mostLines)
            {
                separator = candidate;
                break;
            }
        }

        var rows = new List<Row>();
        for (int at = 0; at < lines.Length; at++)
        {
            // NumPy writes its header as a comment.
            string line = at == 0 && IsCommentedHeader(lines) ? lines[at].TrimStart('#') : lines[at];
            if (HoldsData(line) && Split(line, separator) is { Length: > 0 } cells)
            {
                rows.Add(new Row(at + 1, cells));
            }
        }

        return rows;
    }

    private static bool IsCommentedHeader(string[] lines) => lines is [['#', ..] first, string second, ..]
        && (first.Contains("dbm", StringComparison.OrdinalIgnoreCase) || first.Contains("mw", StringComparison.OrdinalIgnoreCase))
        && !first.Any(char.IsAsciiDigit) && second.Any(char.IsAsciiDigit) && HoldsData(second);

    // A spreadsheet's error value starts like a comment, but marks a row that is missing.
    private static bool HoldsData(string line) => line.AsSpan().Trim() is [char first, ..] text
        && (first != '#'
            || SpreadsheetErrors.Contains(text.IndexOfAny(",;| \t") is > 0 and int end ? text[..end].ToString() : ""));

    private static string[] Split(string line, char separator)
    {
        var cells = new List<string>();
        var cell = new StringBuilder();
        bool quoted = false;
        foreach (char letter in line)
        {
            if (letter == '"')
            {
                quoted = !quoted;
            }
            else if (!quoted && (letter == separator || (separator == ' ' && char.IsWhiteSpace(letter))))
            {
                EndCell();
            }
            else if (letter is '\t' or (>= ' ' and not ('\uFEFF' or '\u200B')))
            {
                cell.Append(letter);
            }
        }

        EndCell();
        return [.. cells[..(cells.FindLastIndex(text => text.Length > 0) + 1)]];

        void EndCell()
        {
            if (separator != ' ' || cell.Length > 0)
            {
                cells.Add(cell.ToString().Trim());
            }

            cell.Clear();
        }
    }

    public readonly record struct Row(int Line, string[] Cells);
}
