using System.Runtime.InteropServices;
using System.Text;
using static Entrain.Design.Export.ExportValue;

namespace Entrain.Design.Export;

/// <summary>
/// Writes MATLAB's level 5 format, uncompressed. A file is a header and then elements: a type, a length, and data
/// padded to eight bytes. An array is an element that holds further elements.
/// </summary>
internal sealed class MatFile(MemoryStream bytes)
{
    private const int NameBytes = 32;

    private enum ElementType
    {
        Int8 = 1,
        Int32 = 5,
        UInt32 = 6,
        Double = 9,
        Array = 14,
        Utf16 = 17,
    }

    private enum ArrayClass
    {
        Struct = 2,
        Char = 4,
        Double = 6,
    }

    /// <summary>Each field becomes a variable.</summary>
    public static void Write(Stream output, Fields variables)
    {
        // The usual date is left out, so that the same design gives the same bytes. The last two characters tell the
        // byte order.
        using var buffer = new MemoryStream();
        var file = new MatFile(buffer);
        buffer.Write(Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by Entrain".PadRight(116)));
        file.Raw<ushort>([0, 0, 0, 0, 0x0100, ('M' << 8) | 'I']);
        foreach ((string name, ExportValue value) in variables.Items)
        {
            file.Array(name, value);
        }

        buffer.WriteTo(output);
    }

    private void Array(string name, ExportValue value)
    {
        Raw<int>([(int)ElementType.Array, 0]);
        int start = (int)bytes.Position;
        switch (value)
        {
            case Number number:
                Doubles(name, 1, 1, [number.Value]);
                break;
            case Row row:
                Doubles(name, 1, row.Values.Length, row.Values);
                break;
            case Table table:
                Doubles(name, table.Value.RowCount, table.Value.ColumnCount, table.Value.ToColumnMajorArray());
                break;
            case Characters text:
                Describe(name, ArrayClass.Char, 1, text.Value.Length);
                Element<char>(ElementType.Utf16, text.Value);
                break;
            case Fields fields:
                Structs(name, [fields]);
                break;
            case Records records:
                Structs(name, records.Items);
                break;
        }

        MemoryMarshal.Write(bytes.GetBuffer().AsSpan(start - sizeof(int)), (int)bytes.Position - start);
    }

    private void Doubles(string name, int rows, int columns, ReadOnlySpan<double> byColumns)
    {
        Describe(name, ArrayClass.Double, rows, columns);
        Element(ElementType.Double, byColumns);
    }

    private void Structs(string name, IReadOnlyList<Fields> items)
    {
        Describe(name, ArrayClass.Struct, 1, items.Count);

        // Readers expect the length of a field's name in the short form, with type and length in one word.
        Raw<int>([(sizeof(int) << 16) | (int)ElementType.Int32, NameBytes]);
        string names = string.Concat(
            items.Take(1).SelectMany(item => item.Items).Select(field => field.Name.PadRight(NameBytes, '\0'))
        );
        Element<byte>(ElementType.Int8, Encoding.ASCII.GetBytes(names));
        foreach ((_, ExportValue value) in items.SelectMany(item => item.Items))
        {
            Array("", value);
        }
    }

    private void Describe(string name, ArrayClass kind, int rows, int columns)
    {
        Element<int>(ElementType.UInt32, [(int)kind, 0]);
        Element<int>(ElementType.Int32, [rows, columns]);
        Element<byte>(ElementType.Int8, Encoding.ASCII.GetBytes(name));
    }

    private void Element<T>(ElementType type, ReadOnlySpan<T> data)
        where T : struct
    {
        int length = MemoryMarshal.AsBytes(data).Length;
        Raw<int>([(int)type, length]);
        Raw(data);
        bytes.Write(stackalloc byte[-length & 7]);
    }

    private void Raw<T>(ReadOnlySpan<T> data)
        where T : struct => bytes.Write(MemoryMarshal.AsBytes(data));
}
