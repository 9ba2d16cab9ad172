using System.Text;
using System.Text.Unicode;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Cli;

/// <summary>Reads a user's text file, in whichever encoding their editor or spreadsheet saved it.</summary>
internal static class TextFile
{
    private const int WesternCodePage = 1252;

    /// <param name="path">A file or a pipe.</param>
    /// <param name="kind">What the file should be, for messages: "trace".</param>
    /// <param name="maxMebibytes">The size beyond which it is refused.</param>
    public static string Read(string path, string kind, int maxMebibytes)
    {
        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new BadInputException($"'{path}' is not a file. Name a {kind}.");
        }

        try
        {
            // Shared for writing, because a spreadsheet or a logger may still have it open.
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            long maxBytes = (long)maxMebibytes << 20;
            long statedBytes = stream.CanSeek ? stream.Length : 0;
            using var content = new MemoryStream(statedBytes <= maxBytes ? (int)statedBytes : 0);
            byte[] block = new byte[1 << 16];
            while (Math.Max(statedBytes, content.Length) <= maxBytes)
            {
                int count = stream.Read(block);
                if (count == 0)
                {
                    return Decode(content.GetBuffer().AsSpan(0, (int)content.Length), path, kind);
                }

                content.Write(block, 0, count);
            }

            throw new BadInputException($"{path} is larger than {maxMebibytes} MiB, the limit for a {kind}. Use a part of it.");
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new BadInputException($"{path} does not exist. Check the name of the {kind}.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new BadInputException($"Cannot read {path}: {error.Message}", error);
        }
    }

    private static string Decode(ReadOnlySpan<byte> bytes, string path, string kind)
    {
        if (bytes is [(byte)'E', (byte)'F', (byte)'C', (byte)'B', < 9, ..])
        {
            throw new BadInputException($"{path} is a codebook, not a {kind}. To write a codebook, name it after -o.");
        }

        string? foreign = bytes switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => "a workbook or an archive",
            [0x1F, 0x8B, ..] => "compressed",
            _ => null,
        };
        string text = foreign is null ? EncodingOf(bytes).GetString(bytes) : "";

        // Old DOS tools end a file with Ctrl-Z.
        text = text.TrimStart('\uFEFF').TrimEnd('\u001A');
        return foreign is null && !text.Contains('\0')
            ? text
            : throw new BadInputException($"{path} is {foreign ?? "binary"}, but a {kind} must be plain text. Save it as text.");
    }

    // Without a byte-order mark, UTF-16 shows by the zero half of its first ASCII letter.
    private static Encoding EncodingOf(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Utf8.IsValid(bytes) || bytes.StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8 : Western(),
    };

    // A wrong guess can only misspell a name, which is then not found: digits are the same in every code page.
    private static Encoding Western() => CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)!;
}
