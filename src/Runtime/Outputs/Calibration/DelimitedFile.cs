using System.Text;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>
/// Cuts a small table into cells, in whatever encoding and with whatever separator a spreadsheet or an editor saved it.
/// </summary>
internal static class DelimitedFile
{
    private const int MaxBytes = 1 << 20;

    private static readonly string[] SpreadsheetErrors = ["#N/A", "#VALUE!", "#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];

    /// <summary>The rows that hold something, without comments, quotes, padding and trailing empty cells.</summary>
    public static List<Row> Read(string path)
    {
        string[] lines = Decode(ReadBytes(path)).ReplaceLineEndings("\n").Split('\n');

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
        && (first != '#' || SpreadsheetErrors.Contains(text.IndexOfAny(",;| \t") is > 0 and int end ? text[..end].ToString() : ""));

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

    // Bytes of a legacy code page become U+FFFD, which does no harm in a title and is refused in a number.
    private static string Decode(byte[] bytes)
    {
        Encoding unmarked = bytes switch
        {
            [0, not 0, ..] => Encoding.BigEndianUnicode,
            [not 0, 0, ..] => Encoding.Unicode,
            _ => Encoding.UTF8,
        };
        using var reader = new StreamReader(new MemoryStream(bytes), unmarked, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }

    private static byte[] ReadBytes(string path)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(MaxBytes + 1);
        try
        {
            using FileStream file = File.OpenRead(path);
            bytes = bytes[..file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false)];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            string cause = error is FileNotFoundException or DirectoryNotFoundException ? "no such file." : error.Message;
            throw new BadInputException($"cannot read the table {path}: {cause} Check its path.", error);
        }

        return bytes switch
        {
            { Length: > MaxBytes } => throw new BadInputException($"{path} is over 1 MiB, too large for a calibration table."),
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] =>
                throw new BadInputException($"{path} is a spreadsheet or an archive. Save it as CSV."),
            _ => bytes,
        };
    }

    public readonly record struct Row(int Line, string[] Cells);
}
