using Ingestor.Stellar;

namespace Ingestor.Tests.Stellar;

public class EventIdTests
{
    [Fact]
    public void An_id_splits_into_ledger_transaction_and_operation()
    {
        Assert.True(EventId.TryParse("4294967300098-1", out var id));

        Assert.Equal((1000u, 1, 2), (id.Ledger, id.TransactionIndex, id.OperationIndex));
        Assert.Equal("0000004294967300098-0000000001", id.ToString());
    }

    [Theory]
    [InlineData("0000008985071583231-4294967295", true)]
    [InlineData("0000008985071579136-4294967294", true)]
    [InlineData("0000008985071579136-0000000003", false)]
    public void Both_end_of_ledger_cursors_are_told_from_a_refund_event(string text, bool isEnd)
    {
        Assert.True(EventId.TryParse(text, out var id));

        Assert.Equal((2091u, isEnd), (id.Ledger, id.IsEndOfLedger));
    }
}
