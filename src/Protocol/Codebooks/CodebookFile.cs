using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using MessagePack;

namespace EdgeFeedback.Protocol;

/// <summary>The envelope of a codebook file: magic, version, length and checksum. See docs/file-format.md.</summary>
internal static class CodebookFile
{
    public const int MajorVersion = 1;
    public const int MinorVersion = 0;

    /// <summary>Room for the largest codebook: 256 bands of 4,096 five-byte levels.</summary>
    public const int MaxBytes = 6 << 20;

    private const int HeaderBytes = 10;
    private const int ChecksumBytes = 8;

    private static ReadOnlySpan<byte> Magic => "EFCB"u8;

    public static ulong IdOf(ReadOnlySpan<byte> file) => BinaryPrimitives.ReadUInt64BigEndian(file[^ChecksumBytes..]);

    public static byte[] Encode(Codebook codebook)
    {
        var body = new ArrayBufferWriter<byte>(1024);
        CodebookBodyWriter.Write(body, codebook);
        return Wrap(body.WrittenSpan);
    }

    public static byte[] Wrap(ReadOnlySpan<byte> body)
    {
        byte[] file = [.. Magic, MajorVersion, MinorVersion, 0, 0, 0, 0, .. body, .. new byte[ChecksumBytes]];
        BinaryPrimitives.WriteInt32BigEndian(file.AsSpan(6), body.Length);
        BinaryPrimitives.WriteUInt64BigEndian(file.AsSpan(^ChecksumBytes), Crc64.HashToUInt64(file.AsSpan(..^ChecksumBytes)));
        return file;
    }

    public static Codebook Load(string path) => Decode([.. InputFile.Read(path, "codebook", MaxBytes >> 20)], path);

    public static Codebook Decode(byte[] file, string name)
    {
        CheckEnvelope(file, name);
        try
        {
            Codebook codebook = CodebookBodyReader.Read(file.AsMemory(HeaderBytes..^ChecksumBytes));
            codebook.FileBytes = file;
            return codebook;
        }
        catch (BadInputException error)
        {
            throw new BadInputException($"{name} is not a valid codebook. {error.Message}", error);
        }
        catch (Exception error)
            when (error is MessagePackSerializationException or EndOfStreamException
                or OverflowException or ArgumentOutOfRangeException)
        {
            throw new BadInputException(
                $"{name} is not a valid codebook: its MessagePack body is malformed. Design it again.", error);
        }
    }

    private static void CheckEnvelope(ReadOnlySpan<byte> file, string name)
    {
        if (file.IsEmpty)
        {
            throw new BadInputException($"{name} is empty. Copy or design it again.");
        }

        if (!file.StartsWith(Magic) && !Magic.StartsWith(file))
        {
            throw new BadInputException($"{name} is not an EdgeFeedback codebook. Make one with 'edgefeedback design'.");
        }

        if (file.Length >= 6 && file[4] > MajorVersion)
        {
            throw new BadInputException(
                $"{name} has format version {file[4]}.{file[5]}, "
                + $"newer than the {MajorVersion}.x that this program reads. Upgrade EdgeFeedback.");
        }

        if (file.Length > MaxBytes)
        {
            throw new BadInputException(
                $"{name} is damaged: no codebook is larger than {MaxBytes >> 20} MiB. Copy or design it again.");
        }

        long length = HeaderBytes + ChecksumBytes
            + (file.Length < HeaderBytes ? 0L : BinaryPrimitives.ReadUInt32BigEndian(file[6..]));
        if (file.Length < length)
        {
            throw new BadInputException($"{name} is truncated after {file.Length} bytes. Copy or design it again.");
        }

        if (file.Length != length || file[4] != MajorVersion || IdOf(file) != Crc64.HashToUInt64(file[..^ChecksumBytes]))
        {
            throw new BadInputException($"{name} is damaged: its checksum does not match. Copy or design it again.");
        }
    }
}
