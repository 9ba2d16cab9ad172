namespace EdgeFeedback.Cli;

/// <summary>Tables of numbers as CSV. No cell is ever users' text, so a spreadsheet finds no formula in them.</summary>
internal static class Csv
{
    /// <summary>What is not a finite number leaves its cell empty.</summary>
    public static string Of(IEnumerable<string> headers, IEnumerable<double[]> rows) => string.Concat(
        rows.Select(row => row.Select(value => double.IsFinite(value) ? Format.Exact(value) : ""))
            .Prepend(headers)
            .Select(cells => string.Join(',', cells) + "\n"));
}
