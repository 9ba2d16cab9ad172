using System.Runtime.CompilerServices;
using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>A codebook laid out for the shortest way from packed indices to a power vector.</summary>
internal sealed class PowerTable
{
    private readonly Field[] _fields;
    private readonly float[] _levelsMw;

    public PowerTable(Codebook codebook)
    {
        Codebook = codebook;
        Id = codebook.Id;
        PackedBytes = codebook.PackedBytes;
        PowerMw = [.. codebook.SafeMw];
        _fields = new Field[codebook.Bands.Length];
        _levelsMw = new float[codebook.Bands.Sum(band => band.LevelsMw.Length)];
        for (int band = 0, bit = 0, first = 0; band < _fields.Length; band++)
        {
            ReadOnlySpan<float> levels = codebook.Bands[band].LevelsMw.AsSpan();
            levels.CopyTo(_levelsMw.AsSpan(first));
            _fields[band] = new Field(bit, levels.Length - 1, first);
            first += levels.Length;

            // The bands of a joint codebook all read the same bits.
            bit += codebook.Problem.Index == IndexKind.Joint ? 0 : codebook.IndexBits[band];
        }
    }

    public Codebook Codebook { get; }

    public ulong Id { get; }

    public int PackedBytes { get; }

    /// <summary>The vector last looked up.</summary>
    public float[] PowerMw { get; }

    /// <param name="packed">The packed indices, followed by at least three bytes of any value.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Lookup(ReadOnlySpan<byte> packed)
    {
        Field[] fields = _fields;
        float[] levelsMw = _levelsMw;
        float[] powerMw = PowerMw;
        for (int band = 0; band < fields.Length; band++)
        {
            Field field = fields[band];
            int window = System.Buffers.Binary.BinaryPrimitives.ReadInt32LittleEndian(packed[(field.Bit >> 3)..]);
            powerMw[band] = levelsMw[field.FirstLevel + ((window >> (field.Bit & 7)) & field.Mask)];
        }
    }

    public void SetSafe() => Codebook.SafeMw.CopyTo(PowerMw);

    private readonly record struct Field(int Bit, int Mask, int FirstLevel);
}
