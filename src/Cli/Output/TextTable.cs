using System.Text;
using Spectre.Console;

namespace EdgeFeedback.Cli;

/// <summary>
/// Rows of text under headers. Columns of numbers align to the right by themselves. With no headers it is a list of
/// facts: a name and a value on each row. Cells are never read as markup.
/// </summary>
internal sealed class TextTable(params string[] headers)
{
    private readonly List<string[]> _rows = [];

    public IReadOnlyList<string> Headers => headers;

    public IReadOnlyList<string[]> Rows => _rows;

    private int Columns => headers.Length > 0 ? headers.Length : 2;

    /// <summary>Adds a row; cells left out at its end are empty.</summary>
    public TextTable Add(params string[] cells)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(cells.Length, Columns);
        string[] row = new string[Columns];
        for (int column = 0; column < row.Length; column++)
        {
            row[column] = column < cells.Length ? Terminal.Printable(cells[column]) : "";
        }

        _rows.Add(row);
        return this;
    }

    public bool IsNumeric(int column) => headers.Length > 0 && _rows.TrueForAll(
        row => row[column] is "" or "off" or "inf" or [(>= '0' and <= '9') or '-' or '+' or '±', ..]);

    /// <summary>Ruled in a terminal that is wide enough; otherwise plain columns, one line a row however long.</summary>
    public void Write(TextWriter output)
    {
        List<string[]> lines = headers.Length > 0 ? [headers, .. _rows] : _rows;
        int[] widths = new int[Columns];
        bool[] numeric = new bool[Columns];
        for (int column = 0; column < Columns; column++)
        {
            numeric[column] = IsNumeric(column);
            lines.ForEach(cells => widths[column] = Math.Max(widths[column], cells[column].Length));
        }

        if (headers.Length > 0 && Terminal.Is(output) && widths.Sum() + (3 * Columns) + 1 <= Terminal.Width)
        {
            WriteRuled(output, numeric);
            return;
        }

        foreach (string[] cells in lines)
        {
            var line = new StringBuilder();
            for (int column = 0; column < Columns; column++)
            {
                line.Append(numeric[column] ? cells[column].PadLeft(widths[column]) : cells[column].PadRight(widths[column]));
                line.Append("  ");
            }

            output.WriteLine(line.ToString().TrimEnd());
        }
    }

    // Apart from Write, so that a piped run never loads Spectre.Console.
    private void WriteRuled(TextWriter output, bool[] numeric)
    {
        var table = new Table { Border = TableBorder.Rounded, BorderStyle = new Style(Color.Grey) };
        for (int column = 0; column < Columns; column++)
        {
            var header = new Text(headers[column], new Style(decoration: Decoration.Bold));
            table.AddColumn(new TableColumn(header) { Alignment = numeric[column] ? Justify.Right : Justify.Left });
        }

        _rows.ForEach(row => table.AddRow(row.Select(cell => new Text(cell))));
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(output) }).Write(table);
    }
}
