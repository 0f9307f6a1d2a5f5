#nullable enable
using System.Net;
using System.Net.Sockets;
using MQTTnet.Channel;

namespace Entrain.StandIns;

/// <summary>A board's connection, whose queue counts TCP segments and not bytes or messages.</summary>
internal sealed class BoardSocket : IMqttClientStreamProvider, IDisposable
{
    /// <summary>How many segments may wait. More are dropped, and come again only after a time-out.</summary>
    public const int Places = 6;

    private const int TcpInfo = 11;
    private const int DataSegmentsInAt = 152;

    private Socket? socket;

    /// <summary>The places that everything received so far has taken. Only Linux tells.</summary>
    public int PlacesTaken
    {
        get
        {
            Span<byte> info = stackalloc byte[DataSegmentsInAt + sizeof(int)];
            socket!.GetRawSocketOption((int)ProtocolType.Tcp, TcpInfo, info);
            return BitConverter.ToInt32(info[DataSegmentsInAt..]);
        }
    }

    public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
    {
        socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        await socket.ConnectAsync(brokerEndPoint, cancellationToken);
        return new NetworkStream(socket, ownsSocket: true);
    }

    public void Dispose() => socket?.Dispose();
}
