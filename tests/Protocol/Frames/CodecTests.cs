using System.Numerics;
using CsCheck;

namespace EdgeFeedback.Protocol.Tests;

public class CodecTests
{
    private static readonly Gen<(int bits, int index)> AnyField =
        Gen.Int[1, 12].SelectMany(bits => Gen.Int[0, (1 << bits) - 1].Select(index => (bits, index)));

    [Fact]
    public void Crc16_gives_the_catalogue_check_value() => Assert.Equal(0x29B1, Crc16.Append(Crc16.Initial, "123456789"u8));

    [Fact]
    public void Packed_indices_are_one_little_endian_number() =>
        Assert.All(Cases.Of(AnyField.Array[1, 256], 300), fields =>
        {
            int[] widths = [.. fields.Select(field => field.bits)];
            int[] indices = [.. fields.Select(field => field.index)];
            byte[] packed = new byte[(widths.Sum() + 7) / 8];
            int[] unpacked = new int[indices.Length];

            Assert.Equal(packed.Length, IndexPacking.Pack(indices, widths, packed));
            IndexPacking.Unpack(packed, widths, unpacked);

            Assert.Equal(
                fields.Reverse().Aggregate(BigInteger.Zero, (sum, field) => (sum << field.bits) + field.index),
                new BigInteger(packed, isUnsigned: true));
            Assert.Equal(indices, unpacked);
        });

    [Theory]
    [InlineData(8)]
    [InlineData(-1)]
    public void An_index_that_does_not_fit_is_never_packed(int index) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => IndexPacking.Pack([index], [3], new byte[1]));

    [Fact]
    public void Cobs_comes_back_whole_and_has_one_zero()
    {
        IEnumerable<byte[]> longRuns = new[] { 253, 254, 255, 508, 509 }
            .Select(length => Enumerable.Repeat<byte>(7, length).ToArray())
            .SelectMany(run => new byte[][] { run, [.. run, 0], [0, .. run] });
        Assert.All(Cases.Of(Gen.OneOf(Gen.Byte, Gen.Byte[0, 1]).Array[1, 1400], 300).Concat(longRuns), frame =>
        {
            byte[] line = new byte[Cobs.MaxLineBytes(frame.Length)];
            int length = Cobs.Encode(frame, line);

            Assert.Equal(length - 1, Array.IndexOf(line, (byte)0));
            Assert.Equal(frame, line[..Cobs.Decode(line.AsSpan(0, length - 1))]);
        });
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(4, 4)]
    [InlineData(200, 10)]
    public void An_index_frame_adds_six_bytes_on_serial(int bands, int bits)
    {
        using var check = new FrameCheck(key: null);
        int[] widths = [.. Enumerable.Repeat(bits, bands)];

        ReadOnlySpan<byte> frame =
            IndexFrame.Write(new byte[1400], check, 0x0101, [.. widths.Select(_ => (1 << bits) - 1)], widths);

        Assert.Equal((((bands * bits) + 7) / 8) + 6, Cobs.Encode(frame, new byte[1400]));
    }

    [Fact]
    public void No_bytes_make_a_reader_throw() =>
        Assert.All(Cases.Of(Gen.Select(Gen.Byte[0x80, 0x87], Gen.Byte.Array[0, 120]), 5000), each =>
        {
            byte[] body = [each.Item1, .. each.Item2];
            bool[] read =
            [
                AckFrame.TryRead(body, out _), Announcement.TryRead(body, out _), Answer.TryRead(body, out _),
                NodeStatus.TryReadRequest(body, out _), NodeStatus.TryRead(body, out _),
                Chunk.TryRead(body, out _), Receipt.TryRead(body, out _),
            ];
            Assert.All(Enumerable.Range(0, read.Length), type => Assert.True(!read[type] || body[0] == 0x80 + type));
        });

    [Fact]
    public void The_documented_context_and_serial_bytes_are_right()
    {
        byte[] index = DocExamples.Bytes("index");
        byte[] line = new byte[64];

        Assert.Equal(0, Crc16.Append(Crc16.Initial, [.. DocExamples.Bytes("context"), .. index]));
        Assert.Equal(DocExamples.Bytes("serial"), line[..Cobs.Encode(index, line)]);
        Assert.Equal(DocExamples.Bytes("cobs"), line[..Cobs.Encode([0x11, 0, 0, 0x22, 0x33, 0], line)]);
    }

    [Fact]
    public void The_documented_deployment_frames_are_right()
    {
        const ulong Token = 0x1112131415161719;
        using var check = new FrameCheck(key: null);
        byte[] buffer = new byte[64];

        int length = new Chunk(9, Token, (uint)DocExamples.Bytes("codebook").Length, 0, "EFCB"u8).Write(buffer);
        Assert.Equal(DocExamples.Bytes("chunk"), check.Seal(buffer, length));
        length = new Receipt(9, Token, TransferState.Receiving, 4, 0, "").Write(buffer);
        Assert.Equal(DocExamples.Bytes("receipt"), check.Seal(buffer, length));
    }

    [Fact]
    public void The_documented_keyed_frames_are_right()
    {
        const ulong Nonce = 0xA1A2A3A4A5A6A7A9;
        using var check = new FrameCheck(new LinkKey([.. Enumerable.Range(0, 32).Select(at => (byte)at)]));
        byte[] buffer = new byte[64];
        ulong id = DocExamples.Codebook.Id;
        check.Bind(id, DocExamples.Run, Nonce);

        int length = new Announcement(true, DocExamples.Run, id, DocExamples.Sequence, 10_000, Nonce).Write(buffer);
        Assert.Equal(DocExamples.Bytes("keyed-announcement"), check.Seal(buffer, length));
        Assert.Equal(DocExamples.Bytes("keyed-index"), IndexFrame.Write(buffer, check, DocExamples.Sequence, [2, 1], [2, 1]));
    }
}
