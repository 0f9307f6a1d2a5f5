using System.Globalization;
using System.Text;

namespace Entrain.Reporting.Recording;

/// <summary>Reads an agent's CSV file back, of any length and however it was cut off.</summary>
internal static class TraceReader
{
    private const int BufferBytes = 1 << 16;

    /// <returns>What is wrong with the file, or null.</returns>
    public static string? Read(string path, AgentDigest agent, CancellationToken cancellation)
    {
        if (!File.Exists(path))
        {
            return "is missing";
        }

        // A run may still be writing it.
        using var file = new FileStream(
            path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete,
            bufferSize: 0
        );
        byte[] buffer = new byte[BufferBytes];
        double[] row = new double[agent.Columns.Count];
        bool headed = false;
        long skipped = 0;
        int held = 0;
        while (file.Read(buffer.AsSpan(held)) is > 0 and int count)
        {
            cancellation.ThrowIfCancellationRequested();
            Span<byte> rest = buffer.AsSpan(0, held + count);
            while (rest.IndexOf((byte)'\n') is >= 0 and int end)
            {
                Span<byte> line = rest[..end].TrimEnd((byte)'\r');
                rest = rest[(end + 1)..];
                if (headed && TryParse(line, row))
                {
                    agent.Add(row);
                }
                else if (headed)
                {
                    skipped += line.IsEmpty ? 0 : 1;
                }
                else if (Encoding.UTF8.GetString(line).TrimStart('\uFEFF') != agent.Columns.Header)
                {
                    return $"does not start with the header {agent.Columns.Header}, so it is left out";
                }

                headed = true;
            }

            // No row is as long as the buffer; a power cut can leave such a stretch of zeros.
            held = rest.Length < buffer.Length ? rest.Length : 0;
            rest[..held].CopyTo(buffer);
        }

        // A last line without its end may stop in the middle of a number, and still parse.
        skipped += held > 0 ? 1 : 0;
        return skipped > 0 ? $"has {RunText.Count(skipped, "torn or damaged line")}, left out" : null;
    }

    private static bool TryParse(ReadOnlySpan<byte> line, double[] row)
    {
        int column = 0;
        foreach (Range field in line.Split((byte)','))
        {
            if (
                column == row.Length
                || !double.TryParse(line[field], NumberStyles.Float, CultureInfo.InvariantCulture, out row[column++])
            )
            {
                return false;
            }
        }

        return column == row.Length;
    }
}
