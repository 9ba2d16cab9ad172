namespace EdgeFeedback.Protocol;

/// <summary>The one spelling of enum values in files, flags and JSON: <c>PerBand</c> is <c>per-band</c>.</summary>
internal static class Names
{
    public static string Of<T>(T value)
        where T : struct, Enum
    {
        string name = value.ToString();
        for (int at = name.Length - 1; at > 0; at--)
        {
            if (char.IsUpper(name[at]))
            {
                name = name.Insert(at, "-");
            }
        }

        return name.ToLowerInvariant();
    }

    public static string[] All<T>()
        where T : struct, Enum => Array.ConvertAll(Enum.GetValues<T>(), Of);

    /// <exception cref="BadInputException">
    /// No value has that name; <paramref name="setting"/> says where it was given.
    /// </exception>
    public static T Parse<T>(string text, string setting)
        where T : struct, Enum
    {
        foreach (T value in Enum.GetValues<T>())
        {
            if (Of(value).Equals(text.Trim(), StringComparison.OrdinalIgnoreCase))
            {
                return value;
            }
        }

        throw new BadInputException($"{setting} must be one of {string.Join(", ", All<T>())}, not '{text}'.");
    }
}
