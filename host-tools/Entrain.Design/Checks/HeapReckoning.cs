using System.Collections.Concurrent;
using System.Reflection;
using Entrain.Bench;
using Entrain.Node;

namespace Entrain.Design.Checks;

/// <summary>
/// The heap that a running node holds, reckoned by walking a live one and sizing each object as nanoCLR on an ESP32
/// would. It leaves out the vendor's drivers, the MQTT client and the threads' stacks.
/// </summary>
internal static class HeapReckoning
{
    /// <summary>The heap's unit. An object is one block and one more for each field, whatever its type.</summary>
    private const int BlockBytes = 12;

    /// <summary>An array's length and element type follow its first block.</summary>
    private const int ArrayHeaderBytes = BlockBytes + 8;

    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();

    /// <summary>What the core's own classes hold from boot on.</summary>
    private static readonly object?[] Statics =
    [
        .. typeof(AgentNode)
            .Assembly.GetTypes()
            .SelectMany(type => type.GetFields(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic))
            .Where(field => !field.IsLiteral && !field.FieldType.IsValueType)
            .Select(field => field.GetValue(null)),
    ];

    /// <param name="design">As it is sent to a board, which must accept it.</param>
    public static int Of(byte[] design)
    {
        var board = new IdleBoard();
        return SizeOf([board.Start(design), .. Statics], except: board);
    }

    /// <summary>
    /// The bytes of everything that can be reached from the roots without passing through one object.
    /// </summary>
    public static int SizeOf(IEnumerable<object?> roots, object? except = null)
    {
        var seen = new HashSet<object>(ReferenceEqualityComparer.Instance);
        var waiting = new Stack<object?>(roots);
        int total = 0;
        while (waiting.TryPop(out object? item))
        {
            if (item is not null && item != except && seen.Add(item))
            {
                total += BlockBytes * ((OwnBytes(item) + BlockBytes - 1) / BlockBytes);
                foreach (object? child in Children(item))
                {
                    waiting.Push(child);
                }
            }
        }

        return total;
    }

    // A literal's text stays in flash, and only its first block is on the heap.
    private static int OwnBytes(object item) =>
        item switch
        {
            string text => BlockBytes + (ReferenceEquals(string.IsInterned(text), text) ? 0 : text.Length + 1),
            object[] references => ArrayHeaderBytes + (BlockBytes * references.Length),
            Array numbers => ArrayHeaderBytes + Buffer.ByteLength(numbers),
            _ => BlockBytes * (1 + FieldsOf(item.GetType()).Length),
        };

    private static IEnumerable<object?> Children(object item) =>
        item switch
        {
            object[] references => references,
            Array or string => [],
            _ => FieldsOf(item.GetType())
                .Where(field => !field.FieldType.IsValueType)
                .Select(field => field.GetValue(item)),
        };

    private static FieldInfo[] FieldsOf(Type? type) =>
        type is null
            ? []
            : Fields.GetOrAdd(type, _ =>
                [
                    .. type.GetFields(
                        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly
                    ),
                    .. FieldsOf(type.BaseType),
                ]
            );
}
