using System.Buffers;
using System.Text;
using System.Text.Json;

namespace EdgeFeedback.Cli;

/// <summary>Writes the one object of <c>--json</c>. JSON has no NaN or infinity, so those become null.</summary>
internal static class JsonOutput
{
    /// <summary>Prints an object whose fields <paramref name="fields"/> writes.</summary>
    public static void Write(TextWriter output, Action<Utf8JsonWriter> fields) => output.Write(ToText(fields));

    public static string ToText(Action<Utf8JsonWriter> fields)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
        {
            json.WriteStartObject();
            fields(json);
            json.WriteEndObject();
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan) + "\n";
    }

    public static void Number(this Utf8JsonWriter json, string name, double? value)
    {
        json.WritePropertyName(name);
        Value(json, value ?? double.NaN);
    }

    public static void Numbers(this Utf8JsonWriter json, string name, IEnumerable<double> values)
    {
        json.WriteStartArray(name);
        foreach (double value in values)
        {
            Value(json, value);
        }

        json.WriteEndArray();
    }

    public static void Strings(this Utf8JsonWriter json, string name, IEnumerable<string> values)
    {
        json.WriteStartArray(name);
        foreach (string value in values)
        {
            json.WriteStringValue(value);
        }

        json.WriteEndArray();
    }

    public static void Object(this Utf8JsonWriter json, string name, Action fields)
    {
        json.WriteStartObject(name);
        fields();
        json.WriteEndObject();
    }

    /// <summary>An array of <paramref name="count"/> objects; <paramref name="fields"/> is given the position of each.</summary>
    public static void Objects(this Utf8JsonWriter json, string name, int count, Action<int> fields)
    {
        json.WriteStartArray(name);
        for (int position = 0; position < count; position++)
        {
            json.WriteStartObject();
            fields(position);
            json.WriteEndObject();
        }

        json.WriteEndArray();
    }

    private static void Value(Utf8JsonWriter json, double value)
    {
        if (double.IsFinite(value))
        {
            json.WriteNumberValue(value);
        }
        else
        {
            json.WriteNullValue();
        }
    }
}
