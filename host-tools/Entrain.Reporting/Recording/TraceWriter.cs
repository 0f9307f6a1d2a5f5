using System.Globalization;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Entrain.Reporting.Recording;

/// <summary>Appends rows to one agent's CSV file, through a buffer that only ever holds whole lines.</summary>
internal sealed class TraceWriter : IDisposable
{
    /// <summary>The longest double, "-1.7976931348623157E+308", and its comma.</summary>
    private const int MaxFieldBytes = 25;

    private readonly string path;
    private readonly byte[] buffer;
    private readonly SafeFileHandle? held;
    private int buffered;
    private long written;

    /// <param name="holdOpen">
    /// Keeps a spreadsheet from locking the file in mid-run. A run of thousands of agents has too few handles for that,
    /// and opens the file for each write.
    /// </param>
    public TraceWriter(string path, Columns columns, int bufferBytes, bool holdOpen)
    {
        this.path = path;
        buffer = new byte[bufferBytes + (columns.Count * MaxFieldBytes)];
        held = holdOpen ? Open() : null;
        buffered = Encoding.ASCII.GetBytes(columns.Header + "\n", buffer);
    }

    public void Add(ReadOnlySpan<double> row)
    {
        if (buffer.Length - buffered < row.Length * MaxFieldBytes)
        {
            Flush();
        }

        foreach (double value in row)
        {
            // The default format is the shortest that parses back to the same double.
            value.TryFormat(buffer.AsSpan(buffered), out int length, default, CultureInfo.InvariantCulture);
            buffered += length;
            buffer[buffered++] = (byte)',';
        }

        buffer[buffered - 1] = (byte)'\n';
    }

    /// <summary>
    /// Hands the rows to the system, where they outlive this process. After a failure, the next call writes the same
    /// bytes in the same place.
    /// </summary>
    public void Flush()
    {
        if (buffered == 0)
        {
            return;
        }

        try
        {
            using SafeFileHandle? opened = held is null ? Open() : null;
            RandomAccess.Write(held ?? opened!, buffer.AsSpan(0, buffered), written);
        }
        catch (Exception error) when (RunFolder.IsRefusal(error))
        {
            throw RunFolder.Unwritable(path, error);
        }

        written += buffered;
        buffered = 0;
    }

    public void Dispose() => held?.Dispose();

    private SafeFileHandle Open() => File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.Read);
}
